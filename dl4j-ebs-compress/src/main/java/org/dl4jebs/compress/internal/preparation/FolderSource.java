package org.dl4jebs.compress.internal.preparation;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.compress.internal.data.DataDirectory;
import org.dl4jebs.compress.internal.data.Examples;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.Setting;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.model.LoadedModel;
import org.dl4jebs.compress.internal.model.ModelLoader;
import org.dl4jebs.compress.internal.model.ModelSource;
import org.dl4jebs.compress.internal.model.Output;
import org.dl4jebs.compress.internal.model.Scorer;

/** A directory of images. */
public final class FolderSource implements DataSource {
  private final Path path;
  private final int limit;
  private final boolean grey;

  /** With {@code grey}, colour images are turned grey for a model with one channel. */
  public FolderSource(Path path, int limit, boolean grey) {
    this.path = path;
    this.limit = limit;
    this.grey = grey;
  }

  @Override
  public String title() {
    return String.valueOf(path.toAbsolutePath().normalize().getFileName());
  }

  @Override
  public FolderSource limit(int count) {
    return new FolderSource(path, count, grey);
  }

  public FolderSource grey() {
    return new FolderSource(path, limit, true);
  }

  @Override
  public Prepared prepare(ModelSource source, ModelLoader loader, Check check, Messages messages)
      throws IOException {
    DataDirectory directory = DataDirectory.open(path, messages::note);
    try {
      LoadedModel loaded = loader.load(source, directory);
      ImageModel model = loaded.model;
      checkColours(directory, model.format(), messages);
      Output output = model.output();
      List<ClassOrder> orders = orders(directory, output, model.classNames(), check, messages);
      ModelCheck trials = new ModelCheck(path, directory.train(), messages);
      Optional<ClassOrder> order = orders.stream().findFirst();
      if (check == Check.NONE || source.isUntrained() || directory.train().size() == 0) {
        model = loaded.withGuesses(messages);
      } else if (orders.isEmpty() || !directory.isTrainLabelled()) {
        model = model.withFormat(trials.withoutLabels(loaded));
      } else {
        Trial best = trials.withLabels(loaded, orders, check);
        model = model.withFormat(best.preparation.format);
        order = Optional.of(best.order);
      }
      return new Prepared(
          order.isPresent() ? model.withClassNames(order.get().classNames) : model,
          splits(directory, order, output, model.format(), messages));
    } catch (IOException | RuntimeException e) {
      directory.close();
      throw e;
    }
  }

  /** The splits for a packed model, of which only the order of the classes can be open. */
  public Splits prepare(Scorer packed, Check check, Messages messages) throws IOException {
    DataDirectory directory = DataDirectory.open(path, messages::note);
    try {
      checkColours(directory, packed.format(), messages);
      List<ClassOrder> orders =
          orders(directory, packed.output(), packed.classNames(), check, messages);
      Optional<ClassOrder> order =
          directory.isTrainLabelled() && !orders.isEmpty()
              ? Optional.of(
                  new ModelCheck(path, directory.train(), messages).classOrder(packed, orders))
              : orders.stream().findFirst();
      return splits(directory, order, packed.output(), packed.format(), messages);
    } catch (IOException | RuntimeException e) {
      directory.close();
      throw e;
    }
  }

  private Splits splits(
      DataDirectory directory,
      Optional<ClassOrder> order,
      Output output,
      InputFormat format,
      Messages messages) {
    UnaryOperator<Examples> numbering =
        split -> split.renumbered(order.orElseThrow().numbers, output.classCount());
    return new FolderSplits(path, directory, numbering, limit, format, order.isPresent(), messages);
  }

  private void checkColours(DataDirectory directory, InputFormat format, Messages messages) {
    Examples.Survey survey = directory.anySplit().survey();
    if (format.channels() == 1 && survey.mostlyColour() && !grey) {
      throw Code.DATA_MISMATCH
          .because(
              "%s has colour images (3 channels), but the model takes 1 channel. Add %s to"
                  + " convert them.",
              path, Setting.GREY)
          .refusal();
    }
    if (format.channels() == 3 && survey.allGrey()) {
      messages.note(
          path + " has grey images (1 channel), and the model takes 3 channels: repeating it.");
    }
  }

  /** None if the images are to be used without labels. */
  private List<ClassOrder> orders(
      DataDirectory directory,
      Output output,
      List<String> modelNames,
      Check check,
      Messages messages)
      throws IOException {
    List<String> names = directory.classNames();
    if (names.isEmpty() || output.isMap()) {
      String why =
          names.isEmpty()
              ? path + " holds no labelled data: its images are not in a folder for each class"
              : "The model's output is a map, not a score for each class";
      if (check == Check.LABELS_NEEDED) {
        throw Code.LABELS_NEEDED
            .because(
                "%s. Scoring and float training need a classifier and its classes' images; %s"
                    + " does not.",
                why, Setting.COMPRESS_JOB)
            .refusal();
      }
      messages.note(why + ", so the model is compared with itself in float, and not with labels.");
      return List.of();
    }
    try {
      List<ClassOrder> orders =
          ClassOrder.candidates(
              path, names, directory.listedClasses(), modelNames, output.classCount());
      if (names.size() < output.classCount()) {
        messages.note(
            "%s has only %d of the model's %d classes.", path, names.size(), output.classCount());
      }
      if (!directory.isTrainLabelled()) {
        messages.note(
            "Only the test images of %s have labels, so they serve for the final score alone.",
            path);
      }
      return orders;
    } catch (IllegalArgumentException e) {
      if (check == Check.LABELS_NEEDED
          || (check != Check.LABELS_OPTIONAL && output.isKnownToBeClasses())) {
        throw e;
      }
      messages.note(path + "'s classes are not the model's outputs, so its labels are not used.");
      return List.of();
    }
  }
}
