package org.dl4jebs.cli.internal.model;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.deeplearning4j.nn.api.Model;
import org.dl4jebs.cli.internal.data.ChannelOrder;
import org.dl4jebs.cli.internal.data.DataDirectory;
import org.dl4jebs.cli.internal.data.Examples;
import org.dl4jebs.cli.internal.data.ImageSet;
import org.dl4jebs.cli.internal.data.InputFormat;
import org.dl4jebs.cli.internal.data.InputShape;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/**
 * Opens a model and settles its input format. Flags come first, then what is stored with the model,
 * then the data; whatever is still a guess is said aloud.
 */
public final class ModelLoader {
  private static final int STATISTICS_SAMPLE = 1000;
  private static final int LARGEST_SIDE_FROM_DATA = 512;

  @Option(
      names = "--input-shape",
      paramLabel = "CxHxW",
      description = "The model's input, such as 3x224x224, if it is not stored with the model.")
  private @Nullable InputShape shape;

  @Option(
      names = "--channel-order",
      paramLabel = "rgb|bgr",
      description = "The order of the model's colours. DataVec's image loader gives bgr.")
  private @Nullable ChannelOrder order;

  @Option(
      names = "--mean",
      split = ",",
      paramLabel = "M",
      description = "Subtracted from pixels (0 to 255): one value, or one for each channel.")
  private float @Nullable [] means;

  @Option(
      names = "--std",
      split = ",",
      paramLabel = "S",
      description = "Divides pixels after that; 255 gives the range 0 to 1.")
  private float @Nullable [] deviations;

  /** Takes everything from the model and the data, until picocli sets its flags. */
  public ModelLoader() {}

  /** As if {@code --input-shape} had been given. */
  public ModelLoader(InputShape shape) {
    this.shape = shape;
  }

  /** Whether the argument names an architecture, whose weights are random. */
  public static boolean isUntrained(String argument) {
    return Zoo.isNamedBy(argument);
  }

  /** Whether any flag was given. */
  public boolean overridesAnything() {
    return shape != null || order != null || means != null || deviations != null;
  }

  /** Opens a DL4J zip, or builds {@code zoo:NAME} to suit the data. */
  public ImageModel load(
      String argument, @Nullable DataDirectory data, long seed, Consumer<String> notes)
      throws IOException {
    if (isUntrained(argument)) {
      return fromZoo(argument, data, seed);
    }
    ModelZip zip = ModelZip.read(Path.of(argument));
    try {
      return fromZip(zip, data, message -> notes.accept(argument + " " + message));
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(argument + ": " + e.getMessage(), e);
    }
  }

  private ImageModel fromZoo(String argument, @Nullable DataDirectory data, long seed) {
    Zoo zoo = Zoo.named(argument);
    InputShape usual = zoo.usualShape;
    boolean colour = data != null && anySplit(data).survey().mostlyColour();
    InputShape input =
        shape != null
            ? shape
            : new InputShape(colour ? 3 : usual.channels(), usual.height(), usual.width());
    Model network;
    try {
      network =
          zoo.create(input, data == null ? zoo.usualClassCount : data.classNames().size(), seed);
    } catch (RuntimeException e) {
      throw new IllegalArgumentException(
          argument
              + " cannot be built for an input of "
              + input
              + ". Its usual one is "
              + usual
              + ".",
          e);
    }
    InputFormat format = InputFormat.raw(input, order == null ? ChannelOrder.RGB : order);
    if (data != null) {
      ImageSet sample = ImageSet.load(anySplit(data).limit(STATISTICS_SAMPLE), input, () -> {});
      format = sample.size() == 0 ? format : sample.standardizing(format.order());
    }
    Normalization measured = new Normalization(format.means(), format.deviations());
    return new ImageModel(
        network,
        format(input, format.order(), false, measured),
        data == null ? List.of() : data.classNames());
  }

  private ImageModel fromZip(ModelZip zip, @Nullable DataDirectory data, Consumer<String> notes) {
    Topology topology = new Topology(zip.network);
    Description stored = zip.description;
    InputShape input =
        shape != null
            ? shape
            : stored != null
                ? stored.format.shape()
                : topology.recordedShape().orElseGet(() -> guess(topology, data, notes));
    topology.outputShape(input);
    ChannelOrder colours =
        order != null ? order : stored != null ? stored.format.order() : ChannelOrder.RGB;
    if (order == null && stored == null && input.channels() == 3) {
      notes.accept("does not store its channel order: using RGB (see --channel-order).");
    }
    Normalization normalization = zip.normalization;
    if (normalization == null && stored != null) {
      normalization = new Normalization(stored.format.means(), stored.format.deviations());
    }
    if (normalization == null && means == null && deviations == null) {
      notes.accept("has no normalizer: using pixels from 0 to 255 (see --mean and --std).");
    }
    boolean channelsLast = stored != null ? stored.format.channelsLast() : topology.channelsLast();
    return new ImageModel(
        zip.network,
        format(input, colours, channelsLast, normalization),
        stored == null ? List.of() : stored.classNames);
  }

  private static InputShape guess(
      Topology topology, @Nullable DataDirectory data, Consumer<String> notes) {
    Optional<InputShape> ofData =
        Optional.ofNullable(data)
            .flatMap(directory -> anySplit(directory).survey().usualSize())
            .filter(size -> Math.max(size.get(0), size.get(1)) <= LARGEST_SIDE_FROM_DATA)
            .map(size -> new InputShape(topology.channels(), size.get(0), size.get(1)))
            .filter(topology::takes);
    InputShape guess =
        ofData
            .or(topology::likeliestShape)
            .orElseThrow(
                () ->
                    new IllegalArgumentException(
                        "The model's input size is not stored. Give it with --input-shape."));
    notes.accept(
        String.format(
            "does not store its input size: using %s, %s (see --input-shape).",
            guess, ofData.isPresent() ? "the data's" : "which fits its layers"));
    return guess;
  }

  /** Either flag replaces the stored normalization as a whole. */
  private InputFormat format(
      InputShape input,
      ChannelOrder colours,
      boolean channelsLast,
      @Nullable Normalization stored) {
    Normalization chosen =
        stored != null && means == null && deviations == null
            ? stored
            : new Normalization(
                means == null ? new float[] {0} : means,
                deviations == null ? new float[] {1} : deviations);
    return new InputFormat(
        input,
        colours,
        channelsLast,
        perChannel(chosen.means, input),
        perChannel(chosen.deviations, input));
  }

  private static float[] perChannel(float[] values, InputShape input) {
    if (values.length != 1 && values.length != input.channels()) {
      throw new IllegalArgumentException(
          String.format(
              "The normalization has %d values, but the input has %d channel(s). Give --mean and"
                  + " --std one value each, or one for each channel.",
              values.length, input.channels()));
    }
    float[] repeated = new float[input.channels()];
    Arrays.fill(repeated, values[0]);
    return values.length == 1 ? repeated : values;
  }

  private static Examples anySplit(DataDirectory data) {
    return data.train().size() > 0 ? data.train() : data.test();
  }
}
