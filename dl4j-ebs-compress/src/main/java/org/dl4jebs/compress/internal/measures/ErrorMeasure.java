package org.dl4jebs.compress.internal.measures;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.dl4jebs.compress.OutputKind;
import org.dl4jebs.compress.internal.model.Output;

/**
 * Scores values by 1 less their relative error. Each channel is taken about its own mean and in its
 * own deviations, so neither a large offset nor a large channel can hide an error.
 */
final class ErrorMeasure extends Measure {
  private static final double VALUE_WARNING_POINTS = 15;
  private static final double GRID_WARNING_POINTS = 25;

  /** A channel that hardly varies is measured in this share of its size. */
  private static final double LEAST_DEVIATION = 0.01;

  private static final double USUAL_ERROR = 0.25;

  private final double[] means;
  private final double[] variances;

  ErrorMeasure(Output output, OutputKind kind, List<float[]> sample) {
    super(
        output,
        kind,
        "likeness",
        kind == OutputKind.GRID ? GRID_WARNING_POINTS : VALUE_WARNING_POINTS);
    int channels = output.channels();
    double count = (double) sample.size() * output.size() / channels;
    means = new double[channels];
    double[] squares = new double[channels];
    for (float[] values : sample) {
      for (int at = 0; at < values.length; at++) {
        means[at % channels] += values[at] / count;
        squares[at % channels] += (double) values[at] * values[at] / count;
      }
    }
    double ofDeadChannel = Arrays.stream(squares).filter(square -> square > 0).average().orElse(1);
    variances = new double[channels];
    Arrays.setAll(
        variances,
        channel ->
            squares[channel] == 0
                ? ofDeadChannel
                : Math.max(
                    squares[channel] - means[channel] * means[channel],
                    LEAST_DEVIATION * LEAST_DEVIATION * squares[channel]));
  }

  @Override
  double[] tally(List<float[]> wanted, List<float[]> found, int image, int label) {
    float[] first = wanted.get(image);
    float[] second = found.get(image);
    double[] sums = new double[2];
    for (int start = 0; start < first.length; start += means.length) {
      double error = 0;
      double firstSize = 0;
      double secondSize = 0;
      for (int channel = 0; channel < means.length; channel++) {
        error += Math.pow(second[start + channel] - first[start + channel], 2) / variances[channel];
        firstSize += Math.pow(first[start + channel] - means[channel], 2) / variances[channel];
        secondSize += Math.pow(second[start + channel] - means[channel], 2) / variances[channel];
      }
      // Most cells of a grid are empty. Those that stand out in either model hold the detections.
      double weight = kind == OutputKind.GRID ? Math.max(firstSize, secondSize) : 1;
      sums[0] += weight * error;
      sums[1] += weight * (kind == OutputKind.GRID ? firstSize : means.length);
    }
    return sums;
  }

  @Override
  double score(double[] sums, int images) {
    double error = sums[0] <= 0 ? 0 : Math.sqrt(sums[0] / sums[1]);
    return error < 1 ? 1 - error : 0;
  }

  @Override
  Map<String, Double> details(double[] sums, int images) {
    return Map.of("relativeError", 1 - score(sums, images));
  }

  @Override
  double oneLoss() {
    return USUAL_ERROR;
  }
}
