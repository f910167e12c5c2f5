package org.dl4jebs.cli;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.dl4jebs.cli.internal.data.ClassIndex;
import org.dl4jebs.cli.internal.data.DataDirectory;
import org.dl4jebs.cli.internal.data.Examples;
import org.dl4jebs.cli.internal.data.ImageSet;
import org.dl4jebs.cli.internal.data.InputShape;
import org.dl4jebs.cli.internal.model.ImageModel;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The data's flags, and the data as one model must see it. */
final class Data implements Closeable {
  @Option(
      names = "--data",
      required = true,
      paramLabel = "DIR",
      description = "Image folders, CIFAR binary batches or IDX files.")
  Path path = Path.of("");

  @Option(
      names = "--limit",
      paramLabel = "N",
      converter = Positive.class,
      description = "Use at most N examples of each split, spread over the classes.")
  int limit = Integer.MAX_VALUE;

  @Option(names = "--grey", description = "Turn colour images grey for a model with one channel.")
  boolean grey;

  private @Nullable DataDirectory directory;
  private int skipped;

  DataDirectory open(Terminal terminal) throws IOException {
    if (directory == null) {
      directory = DataDirectory.open(path, terminal::note);
    }
    return directory;
  }

  /** The number of unreadable images met so far. */
  int skipped() {
    return skipped;
  }

  Matched match(ImageModel model, Terminal terminal) throws IOException {
    return match(model.format().shape(), model.classCount(), model.classNames(), terminal);
  }

  /** The images alone, for a model whose outputs are not classes. */
  Matched unlabelled(InputShape shape, Terminal terminal) throws IOException {
    Matched own = match(shape, open(terminal).classNames().size(), List.of(), terminal);
    return new Matched(own.train, own.test, List.of(), shape, terminal);
  }

  /**
   * Checks the data against a model, and numbers its classes as the model does.
   *
   * @param modelNames empty if the model stores none
   */
  Matched match(InputShape shape, int classCount, List<String> modelNames, Terminal terminal)
      throws IOException {
    DataDirectory data = open(terminal);
    Examples.Survey survey = (data.train().size() > 0 ? data.train() : data.test()).survey();
    if (shape.channels() == 1 && survey.mostlyColour() && !grey) {
      throw new IllegalArgumentException(
          path
              + " has colour images (3 channels), but the model takes 1 channel. Add --grey to"
              + " convert them.");
    }
    List<String> names = data.classNames();
    boolean byName = !modelNames.isEmpty() && areNamed(modelNames) == areNamed(names);
    if (!byName && names.size() != classCount) {
      throw new IllegalArgumentException(
          Result.format(
              "%s has %d classes, but the model has %d outputs. Use the data that the model was"
                  + " trained on, or give the model a new output layer.",
              path, names.size(), classCount));
    }
    int[] numbers =
        byName ? numbersIn(modelNames, names) : IntStream.range(0, classCount).toArray();
    if (shape.channels() == 3 && survey.allGrey()) {
      terminal.note(
          path + " has grey images (1 channel), and the model takes 3 channels: repeating it.");
    }
    if (names.size() < classCount) {
      terminal.note(
          Result.format(
              "%s has only %d of the model's %d classes.", path, names.size(), classCount));
    }
    return new Matched(
        data.train().renumbered(numbers, classCount).limit(limit),
        data.test().renumbered(numbers, classCount).limit(limit),
        byName || areNamed(modelNames) ? modelNames : names,
        shape,
        terminal);
  }

  private int[] numbersIn(List<String> modelNames, List<String> names) {
    ClassIndex index = new ClassIndex(modelNames);
    int[] numbers = names.stream().mapToInt(index::numberOf).toArray();
    for (int i = 0; i < numbers.length; i++) {
      if (numbers[i] < 0) {
        throw new IllegalArgumentException(
            Result.format(
                "%s has the class \"%s\", which is not among the model's %d classes (%s%s). Use the"
                    + " data that the model was trained on, or rename the class.",
                path,
                names.get(i),
                modelNames.size(),
                String.join(", ", modelNames.subList(0, Math.min(10, modelNames.size()))),
                modelNames.size() > 10 ? ", ..." : ""));
      }
    }
    return numbers;
  }

  private static boolean areNamed(List<String> classes) {
    return !classes.stream().allMatch(name -> name.matches("\\d+"));
  }

  @Override
  public void close() throws IOException {
    if (directory != null) {
      directory.close();
    }
  }

  /** The splits, ready to be decoded for one model. */
  final class Matched {
    final List<String> classNames;
    private final Examples train;
    private final Examples test;
    private final InputShape shape;
    private final Terminal terminal;

    private Matched(
        Examples train,
        Examples test,
        List<String> classNames,
        InputShape shape,
        Terminal terminal) {
      this.train = train;
      this.test = test;
      this.classNames = classNames;
      this.shape = shape;
      this.terminal = terminal;
    }

    ImageSet loadTrain(int atMost) throws IOException {
      return load(train.limit(atMost), "train");
    }

    ImageSet loadTest() throws IOException {
      return load(test, "test");
    }

    private ImageSet load(Examples examples, String split) throws IOException {
      if (examples.size() == 0) {
        throw new IOException(
            path + " has no " + split + " images. Add that split, or more images of each class.");
      }
      ImageSet images;
      try (Progress progress = terminal.progress("read " + split, 0, examples.size())) {
        images = ImageSet.load(examples, shape, () -> progress.advance(1));
      }
      List<String> unreadable = images.skipped();
      unreadable.forEach(line -> terminal.note("Skipped " + line + "."));
      if (!unreadable.isEmpty()) {
        terminal.note(
            Result.format(
                "Skipped %d unreadable of %d %s images.",
                unreadable.size(), examples.size(), split));
      }
      skipped += unreadable.size();
      if (images.size() == 0) {
        throw new IOException(
            path + " has no readable " + split + " images. Save them as JPEG, PNG or BMP.");
      }
      return images;
    }
  }
}
