package org.dl4jebs.search.internal.training;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.stream.Collectors;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.ChannelMoments;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.RunningStatistics;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/**
 * Gives batch norms the statistics of the training batches, and changes their gamma and beta so
 * that inference gives what it gave.
 *
 * <p>In training a batch norm ignores its stored statistics. If the batches are unlike the data
 * that the network first learned from, because they are lopsided, few or augmented, the first step
 * would otherwise start from another function than the one that conversion made.
 */
public final class BatchNormRebase {
  private BatchNormRebase() {}

  public static void apply(Network network, List<MultiDataSet> batches) {
    ChannelMoments.ofBatchNorms(
            network, batches.stream().map(MultiDataSet::getFeatures).collect(Collectors.toList()))
        .forEach((name, moments) -> apply(network.node(name), moments));
  }

  private static void apply(Node node, ChannelMoments moments) {
    BatchNormalization config = (BatchNormalization) requireNonNull(node.config());
    if (node.isFrozen() || config.isLockGammaBeta()) {
      return;
    }
    RunningStatistics stored = new RunningStatistics(node.runtime());
    double[] means = stored.means();
    double[] variances = stored.variances();
    float[] gamma = Tensors.toFloats(node.param("gamma"));
    float[] beta = Tensors.toFloats(node.param("beta"));
    for (int c = 0; c < gamma.length; c++) {
      double slope = gamma[c] / Math.sqrt(variances[c] + config.getEps());
      beta[c] += (float) (slope * (moments.means[c] - means[c]));
      gamma[c] = (float) (slope * Math.sqrt(moments.variances[c] + config.getEps()));
    }
    Tensors.assign(node.param("gamma"), gamma);
    Tensors.assign(node.param("beta"), beta);
    stored.set(moments.means, moments.variances);
  }
}
