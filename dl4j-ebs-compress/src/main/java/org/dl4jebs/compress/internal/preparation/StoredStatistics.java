package org.dl4jebs.compress.internal.preparation;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.dl4jebs.compress.internal.data.Examples;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.layers.internal.network.ChannelMoments;
import org.dl4jebs.layers.internal.network.FusedForms;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.RunningStatistics;
import org.dl4jebs.layers.internal.network.Walker;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** What a network's first batch norm remembers of its training images. */
final class StoredStatistics {
  private static final int IMAGES = 64;
  private static final double MISMATCH_SLACK = 0.02;

  private StoredStatistics() {}

  /**
   * The ways that come nearest to the first batch norm's stored statistics; all, if there is none.
   */
  static List<Preparation> matching(ImageModel model, Examples train, List<Preparation> ways) {
    Network whole = Network.of(model.network());
    List<Node> norms = whole.nodesOf(BatchNormalization.class);
    if (ways.size() == 1 || norms.isEmpty()) {
      return ways;
    }
    Node norm = norms.get(0);
    Network start = whole.rebuild(FusedForms.toFused(), DataType.FLOAT);
    Sample sample = new Sample(train.limit(IMAGES), () -> {});
    Map<Preparation, Double> mismatches = new HashMap<>();
    for (Preparation way : ways) {
      ImageSet images = sample.as(way.format);
      mismatches.put(
          way,
          images.size() == 0
              ? 0
              : mismatch(
                  start,
                  norm,
                  Inputs.toBatch(images.inputs(0, images.size(), way.format), way.format)));
    }
    double least = Collections.min(mismatches.values());
    return ways.stream()
        .filter(way -> mismatches.getOrDefault(way, 0.0) <= 2 * least + MISMATCH_SLACK)
        .collect(Collectors.toList());
  }

  /**
   * A typical channel's squared shift of the mean, in deviations, and of the deviation's logarithm.
   */
  private static double mismatch(Network network, Node norm, INDArray batch) {
    ChannelMoments seen = momentsAt(network, norm.name(), batch);
    if (seen == null) {
      return 0;
    }
    double eps = ((BatchNormalization) requireNonNull(norm.config())).getEps();
    RunningStatistics stored = new RunningStatistics(norm.runtime());
    double[] means = stored.means();
    double[] variances = stored.variances();
    double[] gaps = new double[means.length];
    Arrays.setAll(
        gaps,
        c ->
            Math.pow(seen.means[c] - means[c], 2) / (variances[c] + eps)
                + Math.pow(Math.log((seen.variances[c] + eps) / (variances[c] + eps)) / 2, 2));
    Arrays.sort(gaps);
    // Dead channels match any input, and may be half of all.
    double gap = gaps[gaps.length * 3 / 4];
    return Double.isNaN(gap) ? Double.POSITIVE_INFINITY : gap;
  }

  /** Of a batch norm's input, running only the layers before it. Null if it has no variance. */
  private static @Nullable ChannelMoments momentsAt(Network network, String norm, INDArray batch) {
    List<Node> before =
        network.nodes().stream()
            .takeWhile(node -> !node.name().equals(norm))
            .collect(Collectors.toList());
    before.add(network.node(norm));
    List<ChannelMoments> parts = new ArrayList<>();
    try (Walker walker = new Walker(network)) {
      for (INDArray[] slice : Walker.slices(new INDArray[] {batch}, batch.size(0))) {
        walker.run(
            before,
            walker.named(slice),
            (at, input) -> {
              if (at.name().equals(norm) && ChannelMoments.canMeasure(at, input)) {
                parts.add(ChannelMoments.of(at, input));
              }
              return input;
            },
            values -> {});
      }
    }
    return parts.stream().reduce((earlier, later) -> later.pooledWith(earlier)).orElse(null);
  }
}
