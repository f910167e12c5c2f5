package org.dl4jebs.compress.internal.preparation;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.Resize;
import org.dl4jebs.bd.ResizeFilter;
import org.dl4jebs.compress.internal.data.Examples;
import org.dl4jebs.compress.internal.data.Inputs;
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

  /** Nothing but labels can tell how images were scaled, so that is left to the framework. */
  InputFormat withoutLabels(LoadedModel loaded) {
    Candidates candidates = new Candidates(loaded, train);
    List<Preparation> ways =
        new ArrayList<>(candidates.complete(candidates.fittings().subList(0, 1)));
    // Wrongly scaled pixels give flat outputs. Wrongly unscaled ones may hide behind a tanh.
    ways.sort(Comparator.comparing(Preparation::isUnscaled));
    List<Preparation> matching = StoredStatistics.matching(loaded.model, train, ways);
    List<Preparation> left =
        new UnlabelledSearch(train, messages).plausible(loaded.model, matching);
    Preparation chosen = left.get(0);
    String using =
        loaded.name
            + " does not store how its images were prepared: using "
            + String.join(", ", chosen.choices());
    boolean doubt = left.stream().anyMatch(way -> !Inputs.areClose(way.format, chosen.format));
    if (matching.size() < ways.size()) {
      messages.note(
          "%s, which fits the statistics that its first batch norm stored %s.", using, SEE);
    } else if (ways.size() > 1 && !doubt) {
      messages.note(
          "%s. Without labels, it is the one of %d usual ways under which the model's answers look"
              + " sound %s.",
          using, ways.size(), SEE);
    } else if (loaded.guessed.contains(LoadedModel.Part.NORMALIZATION)) {
      messages.warn(
          Code.PREPARATION_GUESSED.because(
              "%s. Without labels that is a guess: the model's answers look sound in %d of %d usual"
                  + " ways, and this is the commonest of those. If it is wrong the result is too."
                  + " State it with %s, or give labelled training images.",
              using, left.size(), ways.size(), PREPARATION));
    } else if (!chosen.choices().isEmpty()) {
      messages.note("%s, which without labels is a guess %s.", using, SEE);
    }
    noteFilter(candidates, chosen.format, false);
    return chosen.format;
  }

  Trial withLabels(LoadedModel loaded, List<ClassOrder> orders, Check check) {
    Candidates candidates = new Candidates(loaded, train);
    double work = PreparationSearch.work(loaded.model);
    List<Preparation> ways = candidates.complete(candidates.fittings());
    // A large network settles its values first, and then its scaling.
    boolean inTurn = !PreparationSearch.affords(work, ways.size());
    Resize usual = ways.get(0).format.resize();
    if (inTurn) {
      ways = ways.stream().filter(way -> way.format.resize() == usual).collect(Collectors.toList());
    }
    int classCount = loaded.model.output().classCount();
    List<Trial> trials = trials(ways, orders, classCount);
    boolean scalingOpen = candidates.isFilterOpen() || (inTurn && candidates.fittings().size() > 1);
    if (trials.size() == 1 && check != Check.TRAINED && !scalingOpen) {
      return trials.get(0);
    }
    try (Scorer logits = Scorer.ofLogits(loaded.model)) {
      List<Trial> tied = search.race(logits, work, trials);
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
      return scalingOpen ? bestScaled(candidates, familiar.get(0), logits, work) : familiar.get(0);
    }
  }

  /** The trial, unless another fitting or filter clearly does better. */
  private Trial bestScaled(Candidates candidates, Trial chosen, Scorer logits, double work) {
    List<Preparation> ways = candidates.scalings(chosen.preparation, true);
    // Filters differ too little to be told apart on the few images that a large network is given.
    if (!PreparationSearch.affords(work, 2 * ways.size())) {
      ways = candidates.scalings(chosen.preparation, false);
    }
    Trial best = chosen;
    if (ways.size() > 1) {
      List<Trial> trials = trials(ways, List.of(chosen.order), logits.output().classCount());
      Trial first = search.race(logits, work, trials).get(0);
      best = first.equals(trials.get(0)) ? chosen : first;
    }
    InputFormat format = best.preparation.format;
    if (format.resize() != chosen.preparation.format.resize()) {
      messages.note(
          "It does clearly better still on images that are %s, so they are.",
          best.preparation.fitting);
    }
    noteFilter(candidates, format, !best.equals(chosen));
    return best;
  }

  private void noteFilter(Candidates candidates, InputFormat format, boolean proven) {
    if (candidates.isFilterOpen()
        && (proven || format.resizeFilter() != ResizeFilter.ANTIALIASED)) {
      messages.note(
          "Scaling images with the %s filter, which %s (see %s).",
          format.resizeFilter().name().toLowerCase(Locale.ROOT),
          proven ? "does best on the training images" : "the model's framework uses",
          Setting.RESIZE_FILTER);
    }
  }

  ClassOrder classOrder(Scorer packed, List<ClassOrder> orders) {
    if (orders.size() == 1 || train.size() == 0) {
      return orders.get(0);
    }
    List<Trial> trials =
        trials(List.of(Preparation.of(packed.format())), orders, packed.output().classCount());
    List<Trial> tied = search.race(packed, 0, trials);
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
            chosen.preparation.choices().isEmpty()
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
    List<String> choices = trial.preparation.choices();
    if (orderOpen) {
      choices.add(trial.order.description);
    }
    return String.join(", ", choices);
  }
}
