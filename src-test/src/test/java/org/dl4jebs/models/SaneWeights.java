package org.dl4jebs.models;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.RunningStatistics;
import org.dl4jebs.layers.internal.network.Walker;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Gives a freshly built network weights under which its outputs are finite and tell inputs apart.
 */
final class SaneWeights {
  private SaneWeights() {}

  /**
   * Scales each layer's random weights so that its output has about unit size on the images. Batch
   * norms get the images' statistics and a positive shift, which keeps most ReLUs open: with half
   * of them shut, a deep untrained network amplifies any rounding, as a trained one does not.
   */
  static void apply(Model net, INDArray images) {
    Network network = Network.of(net);
    Nd4j.getRandom().setSeed(1);
    try (Walker walker = new Walker(network)) {
      walker.walk(
          new INDArray[] {images},
          (node, input) -> {
            if (node.config() instanceof BatchNormalization) {
              normalize(node, input);
            } else if (node.config() != null && node.runtime().numParams() > 0) {
              rescale(node, input);
            }
          });
    }
  }

  private static void normalize(Node node, INDArray input) {
    int[] others =
        ((BatchNormalization) node.config()).getCnn2DFormat() == CNN2DFormat.NHWC
            ? new int[] {0, 1, 2}
            : new int[] {0, 2, 3};
    double[] variances = new double[(int) node.param("beta").length()];
    Arrays.fill(variances, input.var(false, others).meanNumber().doubleValue());
    new RunningStatistics(node.runtime()).set(input.mean(others).toDoubleVector(), variances);
    node.param("beta").assign(1);
  }

  private static void rescale(Node node, INDArray input) {
    node.runtime().params().assign(0);
    List<String> keys = node.config().initializer().weightKeys(node.config());
    keys.forEach(key -> Nd4j.randn(node.param(key)));
    IActivation own = ((BaseLayer) node.config()).getActivationFn();
    ((BaseLayer) node.config()).setActivationFn(new ActivationIdentity());
    INDArray output = node.runtime().activate(input, false, LayerWorkspaceMgr.noWorkspaces());
    ((BaseLayer) node.config()).setActivationFn(own);
    // The bias takes out what all the images have in common, which would otherwise drown the rest.
    int channelAxis =
        node.config() instanceof ConvolutionLayer
                && ((ConvolutionLayer) node.config()).getCnn2dDataFormat() == CNN2DFormat.NHWC
            ? 3
            : 1;
    int[] others = IntStream.range(0, output.rank()).filter(axis -> axis != channelAxis).toArray();
    double deviation = Math.sqrt(output.var(false, others).meanNumber().doubleValue());
    node.param(keys.get(0)).divi(deviation);
    if (node.runtime().paramTable().containsKey("b")) {
      node.param("b")
          .assign(output.mean(others).divi(-deviation).addi(1).reshape(node.param("b").shape()));
    }
  }
}
