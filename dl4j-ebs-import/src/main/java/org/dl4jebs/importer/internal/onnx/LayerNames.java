package org.dl4jebs.importer.internal.onnx;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import onnx.Onnx.NodeProto;

/** Names layers as their authors did, as far as the exporters' habits allow. */
final class LayerNames {
  private static final Set<String> WITH_WEIGHTS =
      Set.of("Conv", "ConvTranspose", "Gemm", "MatMul", "BatchNormalization");
  private static final String WEIGHT = ".weight";
  private static final int LONGEST = 200;

  private LayerNames() {}

  static String of(NodeProto node) {
    boolean weighted = WITH_WEIGHTS.contains(node.getOpType()) && node.getInputCount() > 1;
    String name =
        node.getName().isEmpty() && node.getOutputCount() > 0 ? node.getOutput(0) : node.getName();
    if (weighted && node.getInput(1).endsWith(WEIGHT)) {
      return plain(node.getInput(1).substring(0, node.getInput(1).length() - WEIGHT.length()));
    }
    // As in /layer1/layer1.0/conv1/Conv, or model/conv2d/BiasAdd.
    List<String> parts = new ArrayList<>();
    for (String part : name.replaceFirst("^node_", "").split("/", -1)) {
      if (!parts.isEmpty() && part.startsWith(parts.get(parts.size() - 1) + ".")) {
        parts.remove(parts.size() - 1);
      }
      if (!part.isEmpty() && !part.equals("StatefulPartitionedCall")) {
        parts.add(part);
      }
    }
    return plain(
        String.join(
            ".", weighted && parts.size() > 1 ? parts.subList(0, parts.size() - 1) : parts));
  }

  static String plain(String name) {
    return name.isEmpty()
        ? "layer"
        : name.substring(Math.max(0, name.length() - LONGEST)).replaceAll("\\p{Cntrl}", "_");
  }
}
