package org.dl4jebs.compress.internal.preparation;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.Resize;
import org.dl4jebs.compress.internal.data.Examples;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.Phrase;
import org.dl4jebs.compress.internal.messages.Setting;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.compress.internal.model.LoadedModel;
import org.dl4jebs.compress.internal.model.Scorer;

/** Checks a float model on a directory's training images, settles what is open, and says why. */
final class ModelCheck {
  private static final Phrase PREPARATION =
      Phrase.of("%s, %s and %s", Setting.MEAN, Setting.STD, Setting.CHANNEL_ORDER);
  private static final Phrase SEE =
      Phrase.of(
          "(see %s, %s, %s and %s)",
          Setting.MEAN, Setting.STD, Setting.CHANNEL_ORDER, Setting.RESIZE);

  private final Path data;
  private final Examples train;
  private final Messages messages;
  private final PreparationSearch search;

  ModelCheck(Path data, Examples train, Messages messages) {
    this.data = data;
    this.train = train;
    this.messages = messages;
    search = new PreparationSearch(train, messages);
  }

  private List<Preparation> ways(LoadedModel loaded) {
    InputFormat format = loaded.model.format();
    return Preparation.candidates(
        format.resize() == Resize.NONE ? format.withResize(Resize.CROP) : format,
        loaded.guessed,
        train);
  }

  InputFormat withoutLabels(LoadedModel loaded) {
    List<Preparation> ways = ways(loaded);
    List<Preparation> matching = search.matchingBatchNorm(loaded.model, ways);
    Preparation chosen = matching.get(0);
    if (ways.size() > 1) {
      String using =
          loaded.name
              + " does not store how its images were prepared: using "
              + String.join(", ", chosen.choices);
      if (matching.size() < ways.size()) {
        messages.note(
            "%s, which fits the statistics that its first batch norm stored %s.", using, SEE);
      } else if (loaded.guessed.contains(LoadedModel.Part.NORMALIZATION)) {
        messages.warn(
            Code.PREPARATION_GUESSED.because(
                "%s. Without labels that is a guess, and if it is wrong the result is too."
                    + " State it with %s, or give labelled images.",
                using, PREPARATION));
      } else {
        messages.note("%s, which without labels is a guess %s.", using, SEE);
      }
    }
    return chosen.format;
  }

  Trial withLabels(LoadedModel loaded, List<ClassOrder> orders, Check check) {
    List<Preparation> ways = ways(loaded);
    List<Trial> trials = trials(ways, orders, loaded.model.output().classCount());
    if (trials.size() == 1 && check != Check.TRAINED) {
      return trials.get(0);
    }
    List<Trial> tied;
    try (Scorer logits = Scorer.ofLogits(loaded.model)) {
      tied = search.race(logits, trials);
    }
    if (tied.get(0).imageCount() == 0) {
      return trials.get(0); // Loading the images says why none can be read.
    }
    if (tied.stream().allMatch(Trial::isNearChance)) {
      nearChance(loaded, trials, tied, check);
      return trials.get(0);
    }
    List<Trial> working =
        tied.stream().filter(trial -> !trial.isNearChance()).collect(Collectors.toList());
    List<Trial> familiar = search.mostFamiliar(loaded.model, working);
    if (trials.size() > 1) {
      messages.note("%s", explanation(loaded.name, trials, working, familiar, orders.size() > 1));
    }
    return familiar.get(0);
  }

  ClassOrder classOrder(Scorer packed, List<ClassOrder> orders) {
    if (orders.size() == 1 || train.size() == 0) {
      return orders.get(0);
    }
    List<Trial> trials =
        trials(List.of(Preparation.of(packed.format())), orders, packed.output().classCount());
    List<Trial> tied = search.race(packed, trials);
    messages.note("%s", explanation("The model", trials, tied, tied, true));
    return tied.get(0).order;
  }

  private static List<Trial> trials(
      List<Preparation> ways, List<ClassOrder> orders, int classCount) {
    return ways.stream()
        .flatMap(way -> orders.stream().map(order -> new Trial(way, order, classCount)))
        .collect(Collectors.toList());
  }

  /** Stops, unless the preparation is known: the model may then be meant for other labels. */
  private void nearChance(LoadedModel loaded, List<Trial> trials, List<Trial> tied, Check check) {
    Trial best = Collections.max(tied, Comparator.comparingDouble(Trial::accuracy));
    Phrase found =
        Phrase.of(
            "%s is near chance on %s: %.0f %% of %d training images%s.",
            loaded.name,
            data,
            Phrase.figure("top1", best.accuracy()),
            Phrase.figure("images", best.imageCount()),
            trials.size() > 1
                ? ", in the best of " + trials.size() + " usual ways to prepare them"
                : "");
    String remedy =
        " Check that it is trained, that this is its data, and that the class folders sort in the"
            + " order of its outputs (or name them 0, 1, 2 and so on).";
    boolean known =
        loaded.described
            && !loaded.guessed.contains(LoadedModel.Part.NORMALIZATION)
            && !loaded.guessed.contains(LoadedModel.Part.CHANNEL_ORDER);
    if (check != Check.TRAINED) {
      messages.note("%s", found);
      loaded.withGuesses(messages);
    } else if (known) {
      messages.warn(
          Code.NEAR_CHANCE.because(
              "%s The result can be no better.%s Check %s too.", found, remedy, PREPARATION));
    } else {
      throw Code.NEAR_CHANCE
          .because(
              "%s%s If its images were prepared in another way, or to go on all the same, state %s.",
              found, remedy, PREPARATION)
          .refusal();
    }
  }

  private static Phrase explanation(
      String name, List<Trial> trials, List<Trial> tied, List<Trial> familiar, boolean orderOpen) {
    Trial chosen = familiar.get(0);
    String using =
        Text.format(
            "%s does not store %s: using %s, which gets %.0f %% of %d training images right.",
            name,
            chosen.preparation.choices.isEmpty()
                ? "the order of its classes"
                : "how its images were prepared",
            describe(chosen, orderOpen),
            chosen.accuracy(),
            chosen.imageCount());
    if (familiar.size() > 1) {
      return Phrase.of(
          "%s No way is clearly best, and this is the commonest of %d that do as well %s.",
          using, familiar.size(), SEE);
    }
    if (tied.size() > 1) {
      return Phrase.of(
          "%s Of %d ways that do as well, it best fits the scale of values that the model was"
              + " trained to.",
          using, tied.size());
    }
    Trial second =
        trials.stream()
            .filter(trial -> !trial.equals(chosen))
            .max(Comparator.comparingInt(Trial::imageCount).thenComparingDouble(Trial::accuracy))
            .orElseThrow();
    return Phrase.of(
        "%s It clearly beats %d other way(s), of which the best (%s) gets %.0f %% of %d.",
        using,
        trials.size() - 1,
        describe(second, orderOpen),
        second.accuracy(),
        second.imageCount());
  }

  private static String describe(Trial trial, boolean orderOpen) {
    List<String> choices = new ArrayList<>(trial.preparation.choices);
    if (orderOpen) {
      choices.add(trial.order.description);
    }
    return String.join(", ", choices);
  }
}
