package org.dl4jebs.importer.internal.keras;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.dl4jebs.importer.internal.operations.Blueprint;
import org.dl4jebs.importer.internal.operations.Input;
import org.dl4jebs.importer.internal.operations.Limits;
import org.dl4jebs.importer.internal.operations.Refusal;
import org.dl4jebs.importer.internal.operations.Shape;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.JsonNode;

/** What a model takes, as images wherever it can be seen as such, and in which layout. */
final class ModelInputs {
  private static final int FREE = -1;
  private static final int MOST_COLOURS = 4;

  final List<Input> operations = new ArrayList<>();
  final List<Tensor> tensors = new ArrayList<>();
  final boolean channelsLast;
  boolean hasFreeSize;

  /** The layers before the first that has a window or units, and that one. */
  private final List<KerasLayer> opening = new ArrayList<>();

  private final int @Nullable [] size;

  ModelInputs(KerasLayer model, int @Nullable [] size) {
    this.size = size;
    Iterator<KerasLayer> layers = model.leaves().iterator();
    while (layers.hasNext()
        && opening.stream()
            .skip(Math.max(0, opening.size() - 1))
            .noneMatch(ModelInputs::computes)) {
      opening.add(layers.next());
    }
    List<KerasLayer> declared = model.inputs();
    channelsLast = isChannelsLast(sizesOf(declared.get(0)));
    for (KerasLayer input : declared) {
      try {
        add(input.isInput() ? input.name : "input", sizesOf(input));
        if (input.isInput()) {
          checkSettings(new Settings(input.config));
        }
      } catch (Refusal e) {
        throw e.at(input.toString());
      }
    }
  }

  private static boolean computes(KerasLayer layer) {
    return Stream.of("kernel_size", "pool_size", "units").anyMatch(layer.config::has);
  }

  private static void checkSettings(Settings settings) {
    settings.require(!settings.flag("sparse", false), "sparse");
    settings.require(!settings.flag("ragged", false), "ragged");
    settings.require(!settings.get("dtype").asText().equals("string"), "dtype");
    settings.ignore("name", "trainable", "optional", "batch_shape", "batch_input_shape");
    settings.requireAllRead();
  }

  private static int[] sizesOf(KerasLayer input) {
    JsonNode shape = input.declaredShape();
    if (!shape.isArray()) {
      throw new Refusal(
          "the model does not say what shape its input has", "Begin it with keras.Input(shape).");
    } else if (shape.size() < 2 || shape.size() > 4) {
      throw new Refusal("its shape is " + Json.brief(shape), Advice.ONLY_IMAGES)
          .at(input.toString());
    }
    int[] sizes = new int[shape.size() - 1];
    for (int axis = 0; axis < sizes.length; axis++) {
      JsonNode length = shape.path(axis + 1);
      if (!length.isNull() && !(length.isInt() && length.asInt() > 0)) {
        throw new Refusal("its shape is " + Json.brief(shape)).at(input.toString());
      }
      sizes[axis] = length.isNull() ? FREE : length.asInt();
    }
    return sizes;
  }

  /**
   * The first window tells, unless values move before it. Then the colours' axis is the short one.
   */
  private boolean isChannelsLast(int[] sizes) {
    KerasLayer first = opening.get(opening.size() - 1);
    boolean isStated = first.config.has("data_format") && computes(first);
    boolean moves =
        opening.stream()
            .anyMatch(
                layer ->
                    Stream.of("dims", "axes", "target_shape").anyMatch(layer.config::has)
                        || layer.config.path("function").asText().endsWith("transpose"));
    if (sizes.length == 3 && (moves || !isStated) && isColours(sizes[0]) != isColours(sizes[2])) {
      return isColours(sizes[2]);
    }
    return !isStated || !first.config.path("data_format").asText().equals("channels_first");
  }

  private static boolean isColours(int length) {
    return length != FREE && length <= MOST_COLOURS;
  }

  private void add(String name, int[] declared) {
    Shape shape = declared.length == 1 ? unflattened(declared[0]) : image(declared);
    Input input = new Input(name, shape, shape.isImage && declared.length < 3);
    Tensor tensor = Tensor.of(input, channelsLast);
    operations.add(input);
    tensors.add(
        declared.length == 3
            ? tensor
            : declared.length == 2
                ? tensor.reshape(name, shape.height, shape.width)
                : tensor.reshape(name, shape.size()));
  }

  /** Two axes are a grey image. */
  private Shape image(int[] declared) {
    int rows = declared.length == 2 || channelsLast ? 0 : 1;
    int channels = declared.length == 2 ? 1 : declared[channelsLast ? 2 : 0];
    require(channels != FREE, "it does not say how many channels its images have");
    int[] sides = size == null ? Arrays.copyOfRange(declared, rows, rows + 2) : size.clone();
    // A model that resizes any image at once is best given images of that size.
    Optional<KerasLayer> resizing =
        opening.stream().filter(layer -> layer.kind.equals("Resizing")).findFirst();
    for (int axis = 0; axis < 2; axis++) {
      hasFreeSize |= declared[rows + axis] == FREE && resizing.isEmpty();
      if (sides[axis] == FREE) {
        String key = axis == 0 ? "height" : "width";
        sides[axis] =
            resizing.map(layer -> layer.config.path(key).asInt()).orElse(Blueprint.USUAL_SIDE);
      }
    }
    return Shape.image(
        channels,
        Limits.inRange("its height", sides[0], 1, Limits.SIDE),
        Limits.inRange("its width", sides[1], 1, Limits.SIDE));
  }

  /** A row is the image that it is reshaped to, or else a grey or coloured square if it can be. */
  private Shape unflattened(int length) {
    require(length != FREE, "it does not say how long its rows are");
    if (size != null) {
      long pixels = (long) size[0] * size[1];
      require(
          pixels > 0 && length % pixels == 0,
          "its " + length + " values are no image of " + size[0] + "x" + size[1]);
      return Shape.image(length / pixels, size[0], size[1]);
    }
    for (KerasLayer layer : opening) {
      JsonNode to = Json.plain(layer.config.path("target_shape"));
      int[] sizes = {to.path(0).asInt(), to.path(1).asInt(), to.path(2).asInt()};
      int channels = sizes[channelsLast ? 2 : 0];
      if (to.size() == 3
          && channels > 0
          && isColours(channels)
          && (double) sizes[0] * sizes[1] * sizes[2] == length
          && sizes[1] > 0) {
        return Shape.image(channels, sizes[channelsLast ? 0 : 1], sizes[channelsLast ? 1 : 2]);
      }
    }
    for (int channels : new int[] {1, 3}) {
      long side = Math.round(Math.sqrt(length / (double) channels));
      if (side > MOST_COLOURS && side * side * channels == length) {
        return Shape.image(channels, side, side);
      }
    }
    return Shape.row(length);
  }
}
