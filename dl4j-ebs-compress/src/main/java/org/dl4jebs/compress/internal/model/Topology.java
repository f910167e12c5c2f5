package org.dl4jebs.compress.internal.model;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.dl4jebs.bd.internal.inputs.InputSize;
import org.dl4jebs.compress.internal.data.InputShape;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Setting;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.Walker;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** What a network's layers tell of its input. DL4J does not save the input's size. */
final class Topology {
  private static final int[] COMMON_SIDES = {224, 32, 28, 227, 299, 416, 256, 128, 96, 64, 48};
  private static final int LARGEST_SIDE_TRIED = 1024;

  private final Network network;
  private final List<Node> nodes;
  private final @Nullable ConvolutionLayer stem;

  Topology(Model model) {
    network = Network.of(model);
    nodes = network.nodes();
    if (network.inputNames().size() != 1) {
      throw new IllegalArgumentException(
          "The model has "
              + network.inputNames().size()
              + " inputs, and only models with one image input are taken here. Use Ebs.convert and"
              + " Trainer from Java.");
    }
    stem =
        nodes.stream()
            .filter(node -> node.kind().convolves())
            .map(node -> node.stock(ConvolutionLayer.class))
            .findFirst()
            .orElse(null);
  }

  int channels() {
    return stem == null ? 3 : (int) stem.getNIn();
  }

  boolean channelsLast() {
    return stem == null ? network.channelsLast() : stem.getCnn2dDataFormat() == CNN2DFormat.NHWC;
  }

  /** The size that conversion recorded, or that a flat input implies. */
  Optional<InputShape> recordedShape() {
    return InputSize.of(network)
        .map(size -> new InputShape(size.channels, size.height, size.width));
  }

  /** The likeliest size that the network takes, going by its first convolution. */
  Optional<InputShape> likeliestShape() {
    boolean strided = stem != null && stem.getStride()[0] > 1;
    IntStream usual =
        IntStream.concat(IntStream.of(strided ? 224 : 32), IntStream.of(COMMON_SIDES));
    return IntStream.concat(usual, IntStream.rangeClosed(1, LARGEST_SIDE_TRIED))
        .mapToObj(side -> new InputShape(channels(), side, side))
        .filter(this::takes)
        .findFirst();
  }

  boolean takes(InputShape shape) {
    try {
      declaredShapes(shape);
      return true;
    } catch (IllegalArgumentException e) {
      return false;
    }
  }

  /** The sizes of one example's first output; refuses a shape that some layer cannot take. */
  long[] outputShape(InputShape shape) {
    return requireNonNull(shapes(shape).get(network.outputNames().get(0)));
  }

  /** The sizes of one example at each node. */
  Map<String, long[]> shapes(InputShape shape) {
    try {
      return declaredShapes(shape);
    } catch (IllegalArgumentException refusal) {
      // Custom and imported layers may not declare their sizes, so running one image decides.
      try (Walker walker = new Walker(network)) {
        long[] sizes = inputType(shape, channelsLast()).getShape(true);
        sizes[0] = 1;
        Map<String, long[]> shapes =
            new HashMap<>(walker.walk(new INDArray[] {Nd4j.zeros(sizes)}, (node, input) -> {}));
        shapes.replaceAll((name, batch) -> Arrays.copyOfRange(batch, 1, batch.length));
        return shapes;
      } catch (RuntimeException e) {
        refusal.addSuppressed(e);
        throw refusal;
      }
    }
  }

  private Map<String, long[]> declaredShapes(InputShape shape) {
    if (stem != null && shape.channels() != channels()) {
      throw new IllegalArgumentException(
          "The model takes " + channels() + " channel(s), so its input cannot be " + shape + ".");
    }
    Map<String, InputType> types = new HashMap<>();
    types.put(network.inputNames().get(0), inputType(shape, channelsLast()));
    for (Node node : nodes) {
      try {
        types.put(
            node.name(),
            node.outputType(node.inputs().stream().map(types::get).toArray(InputType[]::new)));
      } catch (RuntimeException e) {
        throw Code.INPUT_SHAPE_UNKNOWN
            .because(
                "The model cannot take an input of %s: layer %s would get the wrong size. Give the"
                    + " size it was trained at with %s.",
                shape, node.name(), Setting.INPUT_SHAPE)
            .as(IllegalArgumentException::new, e);
      }
    }
    return types.entrySet().stream()
        .collect(Collectors.toMap(Map.Entry::getKey, type -> type.getValue().getShape(false)));
  }

  static InputType inputType(InputShape shape, boolean channelsLast) {
    CNN2DFormat layout = channelsLast ? CNN2DFormat.NHWC : CNN2DFormat.NCHW;
    return InputType.convolutional(shape.height(), shape.width(), shape.channels(), layout);
  }
}
