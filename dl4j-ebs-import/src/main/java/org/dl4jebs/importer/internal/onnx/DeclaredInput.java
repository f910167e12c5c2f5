package org.dl4jebs.importer.internal.onnx;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import onnx.Onnx.GraphProto;
import onnx.Onnx.NodeProto;
import onnx.Onnx.TensorProto;
import onnx.Onnx.TypeProto;
import onnx.Onnx.ValueInfoProto;
import org.dl4jebs.importer.internal.operations.Blueprint;
import org.dl4jebs.importer.internal.operations.Input;
import org.dl4jebs.importer.internal.operations.Limits;
import org.dl4jebs.importer.internal.operations.Refusal;
import org.dl4jebs.importer.internal.operations.Shape;
import org.dl4jebs.importer.internal.operations.View;
import org.jspecify.annotations.Nullable;

/** A graph's one input, and the image that it stands for. */
final class DeclaredInput {
  private static final long FREE = -1;
  private static final int MOST_COLOURS = 4;

  final String name;
  final boolean isInteger;
  final boolean channelsLast;

  private final long[] sizes;
  private final long stemChannels;

  DeclaredInput(GraphProto graph) {
    Map<String, TensorProto> weights = new HashMap<>();
    graph.getInitializerList().forEach(tensor -> weights.put(tensor.getName(), tensor));
    List<ValueInfoProto> inputs =
        graph.getInputList().stream()
            .filter(input -> !weights.containsKey(input.getName()))
            .collect(Collectors.toList());
    if (inputs.size() != 1) {
      throw new Refusal(
          "the model has "
              + inputs.size()
              + " inputs, "
              + inputs.stream().limit(4).map(ValueInfoProto::getName).collect(Collectors.toList())
              + ", and must have one, the image");
    }
    name = inputs.get(0).getName();
    TypeProto.Tensor type = inputs.get(0).getType().getTensorType();
    require(type.hasShape(), "the input '" + name + "' has no shape");
    isInteger = !StoredTensors.isReal(StoredTensors.type(type.getElemType()));
    sizes =
        type.getShape().getDimList().stream()
            .mapToLong(size -> size.getDimValue() > 0 ? size.getDimValue() : FREE)
            .toArray();
    if (sizes.length == 5) {
      throw Advice.notTwoDimensional(3).at("the input '" + name + "'");
    }
    require(
        sizes.length >= 2 && sizes.length <= 4,
        "the input '" + name + "' has " + sizes.length + " axes, and an image has 4");
    Optional<NodeProto> stem =
        graph.getNodeList().stream()
            .filter(node -> node.getOpType().equals("Conv") && node.getInputCount() > 1)
            .findFirst();
    stemChannels =
        stem.map(node -> weights.get(node.getInput(1)))
            .filter(tensor -> tensor.getDimsCount() == 4)
            .map(tensor -> tensor.getDims(1))
            .orElse(3L);
    channelsLast = sizes.length == 4 && isChannelsLast(graph);
  }

  /** Either answer gives the same function; the right one moves no values. */
  private boolean isChannelsLast(GraphProto graph) {
    if (isColours(sizes[1]) != isColours(sizes[3])) {
      return isColours(sizes[3]);
    }
    return graph.getNodeList().stream()
        .takeWhile(node -> !node.getOpType().equals("Conv"))
        .filter(node -> node.getOpType().equals("Transpose") && node.getAttributeCount() == 1)
        .anyMatch(node -> node.getAttribute(0).getIntsList().equals(List.of(0L, 3L, 1L, 2L)));
  }

  private static boolean isColours(long size) {
    return size != FREE && size <= MOST_COLOURS;
  }

  /** The size that the file has built into its shapes. */
  long batch() {
    return Math.max(1, sizes[0]);
  }

  boolean hasFreeSize() {
    return sizes.length > 2 && (sizes[rowAxis()] == FREE || sizes[rowAxis() + 1] == FREE);
  }

  private int rowAxis() {
    return sizes.length == 4 && !channelsLast ? 2 : 1;
  }

  /** Two axes after the batch's are a grey image. */
  Shape shape(int @Nullable [] size) {
    if (sizes.length == 2) {
      require(sizes[1] != FREE, "the input '" + name + "' is a row of no fixed length");
      return Shape.row(sizes[1]);
    }
    long channels = sizes.length == 3 ? 1 : sizes[channelsLast ? 3 : 1];
    long[] sides = new long[2];
    for (int axis = 0; axis < 2; axis++) {
      long own = sizes[rowAxis() + axis];
      sides[axis] =
          Limits.inRange(
              axis == 0 ? "the input's height" : "the input's width",
              size != null ? size[axis] : own == FREE ? Blueprint.USUAL_SIDE : own,
              1,
              Limits.SIDE);
    }
    return Shape.image(channels == FREE ? stemChannels : channels, sides[0], sides[1]);
  }

  /** The image as the graph sees it. */
  Signal signal(Input image, boolean last) {
    View view = View.of(image, last);
    int[] own = view.sizes();
    return Signal.of(
        sizes.length == 2
            ? view.reshape(1, -1)
            : sizes.length == 3
                ? view.reshape(1, image.shape.height, -1)
                : view.reshape(1, own[0], own[1], own[2]));
  }
}
