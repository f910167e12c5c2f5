package org.dl4jebs.layers;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.dl4jebs.layers.internal.Node;
import org.dl4jebs.layers.internal.RunningStatistics;
import org.dl4jebs.layers.internal.cpu.Channels;
import org.dl4jebs.layers.internal.cpu.FusedPath;
import org.dl4jebs.layers.internal.cpu.Memory;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * Re-estimates batch norms' statistics after quantization, so that on the calibration data each one
 * puts out the mean and variance that it did in the float network.
 *
 * <p>Taking the data's own statistics would do nearly the same for a large, typical sample. Moving
 * the stored ones by what quantization changed also holds for a small or skewed sample, whose error
 * is the same in both networks and cancels, and leaves them alone where nothing changed.
 */
final class BatchNormMatch {
  private final Set<String> affected;
  private final Map<String, Track> tracks = new HashMap<>();

  BatchNormMatch(Set<String> affected) {
    this.affected = affected;
  }

  void observeFloat(Node node, INDArray input) {
    if (applies(node, input)) {
      Track track = tracks.computeIfAbsent(node.name(), name -> new Track(node));
      track.floatSoFar.add(Moments.of(node, input).pooledWith(track.floatSoFar.peekLast()));
    }
  }

  /** Must see the same batches in the same order; each sets the statistics from all so far. */
  void matchQuantized(Node node, INDArray input) {
    if (!applies(node, input)) {
      return;
    }
    Track track = requireNonNull(tracks.get(node.name()));
    Moments before = track.floatSoFar.remove();
    Moments after = Moments.of(node, input).pooledWith(track.quantizedSoFar);
    track.quantizedSoFar = after;
    double eps = ((BatchNormalization) requireNonNull(node.config())).getEps();
    double[] means = new double[track.means.length];
    double[] variances = new double[means.length];
    for (int c = 0; c < means.length; c++) {
      double growth = (after.variances[c] + eps) / (before.variances[c] + eps);
      variances[c] = Math.max(0, (track.variances[c] + eps) * growth - eps);
      double stretch = Math.sqrt((variances[c] + eps) / (track.variances[c] + eps));
      means[c] = after.means[c] - (before.means[c] - track.means[c]) * stretch;
    }
    new RunningStatistics(node.runtime()).set(means, variances);
  }

  private boolean applies(Node node, INDArray input) {
    // A single vector has no variance to compare.
    return node.config() instanceof BatchNormalization
        && affected.contains(node.name())
        && (input.rank() == 4 || (input.rank() == 2 && input.size(0) > 1));
  }

  /** One batch norm's stored statistics, and what its input has been so far. */
  private static final class Track {
    final double[] means;
    final double[] variances;
    final Deque<Moments> floatSoFar = new ArrayDeque<>();
    @Nullable Moments quantizedSoFar;

    Track(Node node) {
      RunningStatistics stored = new RunningStatistics(node.runtime());
      means = stored.means();
      variances = stored.variances();
    }
  }

  /** Each channel's mean and population variance over so many values. */
  private static final class Moments {
    final double count;
    final double[] means;
    final double[] variances;

    Moments(double count, double[] means, double[] variances) {
      this.count = count;
      this.means = means;
      this.variances = variances;
    }

    static Moments of(Node node, INDArray input) {
      boolean channelsLast =
          input.rank() == 2
              || ((BatchNormalization) requireNonNull(node.config())).getCnn2DFormat()
                  == CNN2DFormat.NHWC;
      int channelAxis = channelsLast ? input.rank() - 1 : 1;
      int channels = (int) input.size(channelAxis);
      double count = (double) input.length() / channels;
      if (FusedPath.supports(input.dataType())) {
        double[] both =
            new Channels(input.shape(), channelsLast).meansAndVariances(Memory.dense(input));
        return new Moments(
            count, Arrays.copyOf(both, channels), Arrays.copyOfRange(both, channels, 2 * channels));
      }
      int[] others = IntStream.range(0, input.rank()).filter(axis -> axis != channelAxis).toArray();
      return new Moments(
          count, input.mean(others).toDoubleVector(), input.var(false, others).toDoubleVector());
    }

    Moments pooledWith(@Nullable Moments earlier) {
      if (earlier == null) {
        return this;
      }
      double share = count / (count + earlier.count);
      Moments pooled = new Moments(count + earlier.count, means.clone(), variances.clone());
      for (int c = 0; c < means.length; c++) {
        double gap = means[c] - earlier.means[c];
        pooled.means[c] = earlier.means[c] + share * gap;
        pooled.variances[c] =
            share * variances[c] + (1 - share) * (earlier.variances[c] + share * gap * gap);
      }
      return pooled;
    }
  }
}
