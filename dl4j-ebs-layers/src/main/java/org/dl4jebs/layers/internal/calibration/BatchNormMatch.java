package org.dl4jebs.layers.internal.calibration;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.dl4jebs.layers.internal.network.ChannelMoments;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.RunningStatistics;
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
public final class BatchNormMatch {
  private final Set<String> affected;
  private final Map<String, Track> tracks = new HashMap<>();

  public BatchNormMatch(Set<String> affected) {
    this.affected = affected;
  }

  public void observeFloat(Node node, INDArray input) {
    if (applies(node, input)) {
      Track track = tracks.computeIfAbsent(node.name(), name -> new Track(node));
      track.floatSoFar.add(ChannelMoments.of(node, input).pooledWith(track.floatSoFar.peekLast()));
    }
  }

  /** Must see the same batches in the same order; each sets the statistics from all so far. */
  public void matchQuantized(Node node, INDArray input) {
    if (!applies(node, input)) {
      return;
    }
    Track track = requireNonNull(tracks.get(node.name()));
    ChannelMoments before = track.floatSoFar.remove();
    ChannelMoments after = ChannelMoments.of(node, input).pooledWith(track.quantizedSoFar);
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
    return affected.contains(node.name()) && ChannelMoments.canMeasure(node, input);
  }

  /** One batch norm's stored statistics, and what its input has been so far. */
  private static final class Track {
    final double[] means;
    final double[] variances;
    final Deque<ChannelMoments> floatSoFar = new ArrayDeque<>();
    @Nullable ChannelMoments quantizedSoFar;

    Track(Node node) {
      RunningStatistics stored = new RunningStatistics(node.runtime());
      means = stored.means();
      variances = stored.variances();
    }
  }
}
