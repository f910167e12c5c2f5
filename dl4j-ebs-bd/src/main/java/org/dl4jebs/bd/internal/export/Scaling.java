package org.dl4jebs.bd.internal.export;

import java.util.Arrays;
import java.util.Objects;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.dl4jebs.bd.internal.graph.Limits;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.RunningStatistics;

/** {@code y = x * scale + bias} per channel, in double so that a chain of them rounds only once. */
public final class Scaling {
  private final double[] scale;
  private final double[] bias;

  Scaling(double[] scale, double[] bias) {
    this.scale = scale;
    this.bias = bias;
  }

  static Scaling of(double[] scale, float[] bias) {
    return new Scaling(scale, IntStream.range(0, bias.length).mapToDouble(c -> bias[c]).toArray());
  }

  static Scaling uniform(int channels, double scale, double bias) {
    return new Scaling(filled(channels, scale), filled(channels, bias));
  }

  public static double[] filled(int count, double value) {
    double[] values = new double[count];
    Arrays.fill(values, value);
    return values;
  }

  static Scaling ofBatchNorm(Node node) {
    BatchNormalization layer = (BatchNormalization) Objects.requireNonNull(node.config());
    RunningStatistics statistics = new RunningStatistics(node.runtime());
    double[] means = statistics.means();
    double[] variances = statistics.variances();
    Scaling standard = uniform(means.length, 1, 0);
    for (int c = 0; c < means.length; c++) {
      standard.scale[c] = 1 / Math.sqrt(variances[c] + layer.getEps());
      standard.bias[c] = -means[c] * standard.scale[c];
    }
    double[][] terms = RunningStatistics.gammasAndBetas(node.runtime());
    return standard.then(new Scaling(terms[0], terms[1]));
  }

  Scaling then(Scaling next) {
    Limits.within("the number of channels", scale.length, next.scale.length, next.scale.length);
    Scaling both = uniform(scale.length, 0, 0);
    for (int c = 0; c < scale.length; c++) {
      both.scale[c] = scale[c] * next.scale[c];
      both.bias[c] = bias[c] * next.scale[c] + next.bias[c];
    }
    return both;
  }

  float[] scales() {
    return rounded(scale);
  }

  float[] biases() {
    return rounded(bias);
  }

  public static float[] rounded(double[] values) {
    float[] floats = new float[values.length];
    for (int i = 0; i < floats.length; i++) {
      floats[i] = (float) values[i];
    }
    return floats;
  }
}
