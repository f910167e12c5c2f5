package org.dl4jebs.zoo;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.Map;
import java.util.Set;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Copies a PyTorch ResNet's {@code state_dict} into a {@link ResNet}, using up every tensor. */
final class TorchWeights {
  private static final Map<String, String> TENSORS =
      Map.of(
          "W", "weight",
          "b", "bias",
          "gamma", "weight",
          "beta", "bias",
          "mean", "running_mean",
          "var", "running_var");

  private TorchWeights() {}

  static void load(Safetensors file, ComputationGraph net) throws IOException {
    Set<String> left = file.names();
    left.removeIf(name -> name.endsWith(".num_batches_tracked"));
    // DataParallel adds the prefix. CIFAR's ResNets mostly go by the second of each pair of names.
    String prefix = left.contains("module.conv1.weight") ? "module." : "";
    String classifier = left.contains(prefix + "linear.weight") ? "linear" : "fc";
    String shortcut =
        left.stream().anyMatch(name -> name.contains(".shortcut.")) ? "shortcut" : "downsample";
    for (Layer layer : net.getLayers()) {
      String module =
          layer
              .conf()
              .getLayer()
              .getLayerName()
              .replace("skip_conv", shortcut + ".0")
              .replace("skip_bn", shortcut + ".1")
              .replace("linear", classifier)
              .replace('_', '.');
      for (Map.Entry<String, INDArray> param : layer.paramTable().entrySet()) {
        String name = prefix + module + "." + requireNonNull(TENSORS.get(param.getKey()));
        INDArray target = param.getValue();
        if (layer.conf().getLayer() instanceof BatchNormalization || param.getKey().equals("b")) {
          target.assign(
              Nd4j.createFromArray(file.read(name, target.length())).reshape(target.shape()));
        } else {
          // PyTorch's dense weights have the outputs first, and DL4J's last.
          INDArray view = target.rank() == 2 ? target.transpose() : target;
          view.assign(
              Nd4j.createFromArray(file.read(name, view.shape())).reshape('c', view.shape()));
        }
        left.remove(name);
      }
    }
    if (!left.isEmpty()) {
      throw file.refusal(
          "has the tensor '"
              + left.iterator().next()
              + "', for which the network has no place: check its depth");
    }
  }
}
