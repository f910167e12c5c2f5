package org.dl4jebs.compress.internal.model;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.deeplearning4j.nn.api.Model;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.BdOptions;
import org.dl4jebs.bd.ChannelOrder;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.Resize;
import org.dl4jebs.compress.internal.data.DataDirectory;
import org.dl4jebs.compress.internal.data.DecodedImages;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.data.InputShape;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.Problem;
import org.dl4jebs.compress.internal.messages.Setting;
import org.dl4jebs.importer.ImportOptions;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * Opens a model and gives it an input format: from what the user says, then from what is stored
 * with the model, then from the data.
 */
public final class ModelLoader {
  private static final int STATISTICS_SAMPLE = 1000;
  private static final int LARGEST_SIDE_FROM_DATA = 512;

  private final InputOverrides overrides;
  private final long seed;
  private final Messages messages;

  private final Consumer<ImageModel> admission;

  public ModelLoader(InputOverrides overrides, long seed, Messages messages) {
    this(overrides, seed, messages, model -> {});
  }

  /** The admission sees each model as soon as it is open, and may refuse it. */
  public ModelLoader(
      InputOverrides overrides, long seed, Messages messages, Consumer<ImageModel> admission) {
    this.admission = admission;
    this.overrides = overrides;
    this.seed = seed;
    this.messages = messages;
  }

  /** Without any data. Whatever is a guess is noted. */
  public ImageModel load(ModelSource source) throws IOException {
    return load(source, null, new long[0], true).withGuesses(messages);
  }

  /** Opens an {@code .ebs} file. */
  public BdModel loadPacked(ModelSource source, BdOptions options) throws IOException {
    if (overrides.shape != null || overrides.givesPreparation()) {
      throw Code.BAD_SETTING
          .because(
              "%s carries its own input format. Give those settings to %s instead.",
              source.name(), Setting.EXPORT_JOB)
          .refusal();
    }
    Path file = source.files().get(0);
    if (!Files.isRegularFile(file)) {
      throw new IOException(file + " does not exist, or is not a file. Check the path.");
    }
    return BdModel.load(file, options);
  }

  /** What the model does not store is taken from another's format, as for a teacher. */
  public ImageModel loadLike(ModelSource source, InputFormat other) throws IOException {
    long[] sizes =
        other.channelsLast()
            ? new long[] {other.height(), other.width(), other.channels()}
            : new long[] {other.channels(), other.height(), other.width()};
    LoadedModel loaded = load(source, null, sizes, true);
    InputOverrides like = new InputOverrides();
    if (loaded.guessed.contains(LoadedModel.Part.CHANNEL_ORDER)) {
      like.order = other.channelOrder();
    }
    if (loaded.guessed.contains(LoadedModel.Part.NORMALIZATION)) {
      like.means = other.mean();
      like.deviations = other.deviation();
    }
    return loaded.model.withFormat(like.applyTo(loaded.model.format()));
  }

  /** A zoo model is built to suit the data. */
  public LoadedModel load(ModelSource source, DataDirectory data) throws IOException {
    return load(source, data, new long[0], true);
  }

  /** For data whose examples are arrays of these sizes. */
  public LoadedModel load(ModelSource source, long[] exampleShape) throws IOException {
    return load(source, null, exampleShape, false);
  }

  /** Only where images are prepared here can that take over the scaling at a model's start. */
  private LoadedModel load(
      ModelSource source, @Nullable DataDirectory data, long[] exampleShape, boolean preparesImages)
      throws IOException {
    LoadedModel loaded = open(source, data, exampleShape, preparesImages);
    admission.accept(loaded.model);
    return loaded;
  }

  private LoadedModel open(
      ModelSource source, @Nullable DataDirectory data, long[] exampleShape, boolean preparesImages)
      throws IOException {
    if (source.isUntrained()) {
      return new LoadedModel(source.name(), fromZoo(source.name(), data), Set.of(), true);
    }
    // What the user says of the pixels is about the whole model, its own scaling included.
    ImportOptions options =
        ImportOptions.defaults()
            .withScalingApart(
                preparesImages && !overrides.givesNormalization() && overrides.order == null);
    InputShape given = overrides.shape;
    StoredModel stored =
        source.read(
            given == null ? options : options.withImageSize(given.height(), given.width()),
            messages);
    ImportedFile imported = stored.imported;
    try {
      requireNumbers(stored.network);
      Topology topology = new Topology(stored.network);
      boolean channelsLast =
          imported == null ? topology.channelsLast() : imported.model.channelsLast();
      InputShape shape =
          Optional.ofNullable(overrides.shape)
              .or(() -> shapeOf(exampleShape, channelsLast))
              .or(
                  () ->
                      Optional.ofNullable(stored.description)
                          .map(known -> InputShape.of(known.format)))
              .or(() -> Optional.ofNullable(stored.shape))
              .or(topology::recordedShape)
              .orElseGet(() -> guessShape(source.name(), topology, imported, data));
      StoredModel sized =
          imported == null || imported.isBuiltFor(shape) ? stored : imported.readFor(shape);
      new Topology(sized.network).outputShape(shape);
      return withFormat(source.name(), sized, shape.rawFormat(channelsLast));
    } catch (IllegalArgumentException e) {
      throw Problem.of(e).about(source.name()).as(IllegalArgumentException::new, e);
    }
  }

  private static void requireNumbers(Model network) {
    for (Node node : Network.of(network).nodes()) {
      Map<String, INDArray> params = node.config() == null ? null : node.runtime().paramTable();
      for (String key : params == null ? Set.<String>of() : params.keySet()) {
        for (float value : Tensors.toFloats(node.param(key))) {
          // A logarithm, such as that of a dead channel's deviation, may well be minus infinity.
          if (Float.isNaN(value) || (Float.isInfinite(value) && !key.startsWith("log"))) {
            throw Code.BAD_MODEL
                .because(
                    "The parameter %s of layer '%s' holds %s, so the model's training diverged or its"
                        + " file is damaged. Use an earlier checkpoint of the model.",
                    key, node.name(), value)
                .refusal();
          }
        }
      }
    }
  }

  private static Optional<InputShape> shapeOf(long[] sizes, boolean channelsLast) {
    if (sizes.length != 3) {
      return Optional.empty();
    }
    return Optional.of(
        channelsLast
            ? new InputShape((int) sizes[2], (int) sizes[0], (int) sizes[1])
            : new InputShape((int) sizes[0], (int) sizes[1], (int) sizes[2]));
  }

  private LoadedModel withFormat(String name, StoredModel stored, InputFormat raw) {
    Description description = stored.description;
    InputFormat known =
        description == null || description.format.resize() == Resize.NONE
            ? null
            : description.format;
    InputFormat format =
        known == null
            ? raw
            : Inputs.inOrder(raw, known.channelOrder())
                .withResize(known.resize())
                .withResizeFilter(known.resizeFilter());
    Set<LoadedModel.Part> guessed = EnumSet.noneOf(LoadedModel.Part.class);
    if (!overrides.givesNormalization()) {
      if (stored.normalization != null) {
        format =
            Inputs.normalized(format, stored.normalization.means, stored.normalization.deviations);
      } else if (known != null) {
        format = Inputs.normalized(format, known.mean(), known.deviation());
      } else {
        guessed.add(LoadedModel.Part.NORMALIZATION);
      }
    }
    if (stored.imported != null && stored.imported.takesBgr()) {
      format = Inputs.inOrder(format, ChannelOrder.BGR);
    } else if (known == null && overrides.order == null && raw.channels() == 3) {
      guessed.add(LoadedModel.Part.CHANNEL_ORDER);
    }
    if (known == null && overrides.resize == null) {
      guessed.add(LoadedModel.Part.RESIZE);
    }
    if (known == null && overrides.filter == null) {
      guessed.add(LoadedModel.Part.RESIZE_FILTER);
    }
    if (description != null && known == null && guessed.contains(LoadedModel.Part.NORMALIZATION)) {
      format = format.withResize(Resize.NONE);
    }
    ImageModel model =
        new ImageModel(
            stored.network,
            overrides.applyTo(format),
            description == null ? List.of() : description.classNames);
    List<String> names = stored.imported == null ? List.of() : stored.imported.model.classNames();
    // A detector's names, for one, are not those of its output's channels.
    boolean named = !names.isEmpty() && names.size() == model.output().classCount();
    return new LoadedModel(
        name,
        named ? model.withClassNames(names) : model,
        guessed,
        known != null || overrides.givesPreparation());
  }

  private ImageModel fromZoo(String name, @Nullable DataDirectory data) {
    Zoo zoo = Zoo.named(name);
    InputShape usual = zoo.usualShape;
    boolean colour = data != null && data.anySplit().survey().mostlyColour();
    InputShape input =
        overrides.shape != null
            ? overrides.shape
            : new InputShape(colour ? 3 : usual.channels(), usual.height(), usual.width());
    List<String> classNames = data == null ? List.of() : data.classNames();
    Model network;
    try {
      network =
          zoo.create(input, classNames.isEmpty() ? zoo.usualClassCount : classNames.size(), seed);
    } catch (RuntimeException e) {
      throw new IllegalArgumentException(
          name + " cannot be built for an input of " + input + ". Its usual one is " + usual + ".",
          e);
    }
    InputFormat format = overrides.applyTo(input.rawFormat(false));
    if (data != null && !overrides.givesNormalization()) {
      ImageSet sample =
          new DecodedImages(data.anySplit().limit(STATISTICS_SAMPLE), format, () -> {}).readable();
      format = sample.size() == 0 ? format : sample.standardizing(format);
    }
    ImageModel model = new ImageModel(network, format, classNames);
    return model.output().isMap() ? model.withClassNames(List.of()) : model;
  }

  private InputShape guessShape(
      String name,
      Topology topology,
      @Nullable ImportedFile imported,
      @Nullable DataDirectory data) {
    Optional<InputShape> built = Optional.ofNullable(imported).map(ImportedFile::shape);
    int channels = built.map(InputShape::channels).orElseGet(topology::channels);
    Predicate<InputShape> fits = imported == null ? topology::takes : imported::takes;
    Optional<InputShape> ofData =
        Optional.ofNullable(data)
            .flatMap(directory -> directory.anySplit().survey().usualSize())
            .filter(size -> Math.max(size.get(0), size.get(1)) <= LARGEST_SIDE_FROM_DATA)
            .map(size -> new InputShape(channels, size.get(0), size.get(1)))
            .filter(fits);
    InputShape guess =
        ofData
            .or(() -> topology.likeliestShape().filter(fits))
            .or(() -> built)
            .orElseThrow(
                () ->
                    Code.INPUT_SHAPE_UNKNOWN
                        .because(
                            "The model's input size is not stored. Give it with %s.",
                            Setting.INPUT_SHAPE)
                        .refusal());
    messages.note(
        "%s does not store its input size: using %s, %s (see %s).",
        name,
        guess,
        ofData.isPresent() ? "the data's" : "which fits its layers",
        Setting.INPUT_SHAPE);
    return guess;
  }
}
