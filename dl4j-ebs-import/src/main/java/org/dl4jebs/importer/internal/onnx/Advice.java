package org.dl4jebs.importer.internal.onnx;

import java.util.HashSet;
import java.util.Set;
import java.util.regex.Pattern;
import onnx.Onnx.GraphProto;
import onnx.Onnx.NodeProto;
import org.dl4jebs.importer.internal.operations.Refusal;

/** The refusals of whole kinds of model, with what to do about them. */
final class Advice {
  static final String MIXES_THE_BATCH = "it mixes the images of a batch";

  static final String CUT =
      "If it comes after the network proper, cut it off with"
          + " onnx.utils.extract_model(source, target, [input], [last tensor to keep]).";

  private static final String OTHER_TOOL =
      "To make it smaller all the same, onnxruntime.quantization.quantize_dynamic(source, target)"
          + " stores its weights in 8 bits.";

  private static final Pattern QUANTIZED =
      Pattern.compile(
          "QLinear.*|.*[qQ]uantizeLinear|.*Integer.*|QGemm|MatMulNBits|(Bipolar)?Quant");

  private Advice() {}

  static void refuseQuantized(GraphProto graph) {
    for (NodeProto node : graph.getNodeList()) {
      if (node.getOpType().length() < 64 && QUANTIZED.matcher(node.getOpType()).matches()) {
        throw new Refusal(
                "the model is quantized already", "Give the float model that it was made from.")
            .at(Node.place(node));
      }
    }
  }

  /** A transformer is refused at its first odd node, which says little of why. */
  static Refusal explained(Refusal refusal, GraphProto graph) {
    Set<String> weights = new HashSet<>();
    for (NodeProto node : graph.getNodeList()) {
      boolean attends =
          node.getOpType().equals("MatMul")
              && node.getInputList().stream().anyMatch(weights::contains);
      if (attends || node.getOpType().endsWith("Attention")) {
        return refusal.advising(
            "The model has attention, as transformers do, and only convolutional networks can be imported. "
                + OTHER_TOOL);
      } else if (node.getOpType().equals("Softmax")) {
        weights.addAll(node.getOutputList());
      }
    }
    return refusal;
  }

  static Refusal notTwoDimensional(int axes) {
    return new Refusal(
        "the network is " + axes + "D, and only 2D networks can be imported",
        axes == 1
            ? "Write each Conv1d of size k as a Conv2d of size (1, k), with weight.unsqueeze(2), and give it inputs of height 1."
            : OTHER_TOOL);
  }

  static Refusal foreign(String domain) {
    return new Refusal(
        "its operator is from '" + domain + "', and not from standard ONNX",
        "Give the model as it was exported, before a runtime optimized it. If the operator is one"
            + " of the model's own functions, expand those with"
            + " onnx.inliner.inline_local_functions(model).");
  }

  static Refusal unknown(String type) {
    if (type.matches("(Layer|Instance|Group|RMS)Normalization")) {
      return new Refusal(
          "it normalizes each image by its own statistics, and only batch normalization is supported");
    }
    return new Refusal(
        "its operator is not supported",
        type.matches("ArgM..|TopK|NonMaxSuppression|NonZero") ? CUT : "");
  }
}
