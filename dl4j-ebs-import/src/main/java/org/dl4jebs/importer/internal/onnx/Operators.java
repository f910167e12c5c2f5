package org.dl4jebs.importer.internal.onnx;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.dl4jebs.nn.ActivationChannelLogSoftmax;
import org.nd4j.linalg.activations.impl.ActivationSoftmax;

/** The operators that can be read, by name. */
final class Operators {
  private static final Map<String, Function<Node, Tensor>> TABLE = table();

  private Operators() {}

  static List<Tensor> apply(Node node) {
    if (node.type.equals("Split")) {
      return Selections.split(node);
    } else if (node.type.equals("If")) {
      return Constants.branch(node);
    }
    Function<Node, Tensor> operator = TABLE.get(node.type);
    if (operator == null) {
      throw Advice.unknown(node.type);
    }
    return List.of(operator.apply(node));
  }

  private static Map<String, Function<Node, Tensor>> table() {
    Map<String, Function<Node, Tensor>> table = new HashMap<>();
    table.put("Conv", WeightedLayers::convolution);
    table.put("ConvTranspose", WeightedLayers::transposedConvolution);
    table.put("Gemm", WeightedLayers::gemm);
    table.put("MatMul", WeightedLayers::matMul);
    table.put("BatchNormalization", WeightedLayers::batchNorm);
    table.put("PRelu", WeightedLayers::learnedRectifier);

    table.put("MaxPool", Windows::maxPool);
    table.put("AveragePool", Windows::averagePool);
    table.put("LRN", Windows::localNormalization);
    table.put("Resize", Resizes::resize);
    table.put("Upsample", Resizes::resize);
    table.put("Pad", Pads::pad);

    table.put("GlobalAveragePool", node -> Reductions.globalPool(node, false));
    table.put("GlobalMaxPool", node -> Reductions.globalPool(node, true));
    for (String kind : List.of("Mean", "Max", "Min", "Sum", "Prod", "L2", "SumSquare")) {
      table.put("Reduce" + kind, Reductions::reduce);
    }
    table.put("LpNormalization", Lengths::normalization);
    table.put("Softmax", node -> Reductions.softmax(node, new ActivationSoftmax()));
    table.put(
        "LogSoftmax",
        node -> Reductions.softmax(node, new ActivationChannelLogSoftmax(CNN2DFormat.NCHW)));

    table.put("Identity", node -> node.input(0));
    table.put("Dropout", Reshapes::dropout);
    table.put("Reshape", Reshapes::reshape);
    table.put("Flatten", Reshapes::flatten);
    table.put("Squeeze", Reshapes::squeeze);
    table.put("Unsqueeze", Reshapes::unsqueeze);
    table.put("Transpose", Reshapes::transpose);
    table.put("DepthToSpace", Reshapes::depthToSpace);
    table.put("SpaceToDepth", Reshapes::spaceToDepth);

    table.put("Concat", Selections::concat);
    table.put("Slice", Selections::slice);
    table.put("Gather", Selections::gather);
    table.put("GatherND", Selections::gatherGrid);
    table.put("Expand", Selections::expand);
    table.put("Tile", Selections::tile);

    table.put("Constant", Constants::constant);
    table.put("ConstantOfShape", Constants::filled);
    table.put("Range", Constants::range);
    table.put("Shape", Constants::shape);
    table.put("Size", node -> Constant.list(node.input(0).count()).reshaped(new int[0]));
    table.put("Cast", Constants::cast);
    table.put("CastLike", Constants::castLike);

    Functions.addTo(table);
    Arithmetic.addTo(table);
    return Map.copyOf(table);
  }
}
