package org.dl4jebs.layers.internal.network;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.dl4jebs.layers.internal.cpu.FusedPath;
import org.dl4jebs.layers.internal.cpu.loops.Channels;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Each channel's mean and population variance over so many values. */
public final class ChannelMoments {
  private final double count;
  public final double[] means;
  public final double[] variances;

  private ChannelMoments(double count, double[] means, double[] variances) {
    this.count = count;
    this.means = means;
    this.variances = variances;
  }

  /** Of what a batch norm reads. */
  public static ChannelMoments of(Node node, INDArray input) {
    boolean channelsLast =
        input.rank() == 2
            || ((BatchNormalization) requireNonNull(node.config())).getCnn2DFormat()
                == CNN2DFormat.NHWC;
    int channelAxis = channelsLast ? input.rank() - 1 : 1;
    int channels = (int) input.size(channelAxis);
    double count = (double) input.length() / channels;
    if (FusedPath.supports(input.dataType())) {
      double[] both =
          new Channels(input.shape(), channelsLast).meansAndVariances(Addresses.dense(input));
      return new ChannelMoments(
          count, Arrays.copyOf(both, channels), Arrays.copyOfRange(both, channels, 2 * channels));
    }
    int[] others = IntStream.range(0, input.rank()).filter(axis -> axis != channelAxis).toArray();
    return new ChannelMoments(
        count, input.mean(others).toDoubleVector(), input.var(false, others).toDoubleVector());
  }

  public ChannelMoments pooledWith(@Nullable ChannelMoments earlier) {
    if (earlier == null) {
      return this;
    }
    double share = count / (count + earlier.count);
    ChannelMoments pooled =
        new ChannelMoments(count + earlier.count, means.clone(), variances.clone());
    for (int c = 0; c < means.length; c++) {
      double gap = means[c] - earlier.means[c];
      pooled.means[c] = earlier.means[c] + share * gap;
      pooled.variances[c] =
          share * variances[c] + (1 - share) * (earlier.variances[c] + share * gap * gap);
    }
    return pooled;
  }

  /** Whether the node is a batch norm whose input has a variance; a single vector has none. */
  public static boolean canMeasure(Node node, INDArray input) {
    return node.config() instanceof BatchNormalization
        && (input.rank() == 4 || (input.rank() == 2 && input.size(0) > 1));
  }

  /** Of each batch norm's input over some batches of features, by the layer's name. */
  public static Map<String, ChannelMoments> ofBatchNorms(
      Network network, List<INDArray[]> batches) {
    Map<String, ChannelMoments> moments = new LinkedHashMap<>();
    try (Walker walker = new Walker(network)) {
      for (INDArray[] batch : batches) {
        for (INDArray[] slice : Walker.slices(batch, batch[0].size(0))) {
          walker.walk(
              slice,
              (node, input) -> {
                if (canMeasure(node, input)) {
                  moments.put(node.name(), of(node, input).pooledWith(moments.get(node.name())));
                }
              });
        }
      }
    }
    return moments;
  }
}
