package org.dl4jebs.layers.internal.network;

import static org.deeplearning4j.nn.params.BatchNormalizationParamInitializer.GLOBAL_LOG_STD;
import static org.deeplearning4j.nn.params.BatchNormalizationParamInitializer.GLOBAL_MEAN;
import static org.deeplearning4j.nn.params.BatchNormalizationParamInitializer.GLOBAL_VAR;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.params.BatchNormalizationParamInitializer;
import org.dl4jebs.layers.internal.arrays.Tensors;

/** A batch norm's running mean and variance; DL4J stores the latter as it is or as log10(stdev). */
public final class RunningStatistics {
  private final org.deeplearning4j.nn.api.Layer layer;
  private final boolean logarithmic;

  public RunningStatistics(org.deeplearning4j.nn.api.Layer batchNorm) {
    layer = batchNorm;
    logarithmic = ((BatchNormalization) batchNorm.conf().getLayer()).isUseLogStd();
  }

  /** The name of the parameter that holds the variance. */
  public String spreadName() {
    return logarithmic ? GLOBAL_LOG_STD : GLOBAL_VAR;
  }

  /** A variance as that parameter holds it. */
  public double stored(double variance) {
    return logarithmic ? Math.log10(Math.max(variance, Float.MIN_NORMAL)) / 2 : variance;
  }

  public double[] means() {
    float[] values = Tensors.toFloats(layer.getParam(GLOBAL_MEAN));
    return IntStream.range(0, values.length).mapToDouble(c -> values[c]).toArray();
  }

  public double[] variances() {
    float[] values = Tensors.toFloats(layer.getParam(spreadName()));
    return IntStream.range(0, values.length)
        .mapToDouble(c -> logarithmic ? Math.pow(100, values[c]) : values[c])
        .toArray();
  }

  public void set(double[] means, double[] variances) {
    Tensors.assign(layer.getParam(GLOBAL_MEAN), means);
    Tensors.assign(
        layer.getParam(spreadName()), Arrays.stream(variances).map(this::stored).toArray());
  }

  /** What a batch norm multiplies each channel by after standardizing it, and what it then adds. */
  public static double[][] gammasAndBetas(org.deeplearning4j.nn.api.Layer runtime) {
    BatchNormalization layer = (BatchNormalization) Node.thawed(runtime.conf().getLayer());
    double[][] terms = new double[2][(int) layer.getNOut()];
    if (layer.isLockGammaBeta()) {
      // DL4J applies locked constants only if both differ from their defaults.
      boolean applied = layer.getGamma() != 1 && layer.getBeta() != 0;
      Arrays.fill(terms[0], applied ? layer.getGamma() : 1);
      Arrays.fill(terms[1], applied ? layer.getBeta() : 0);
    } else {
      float[] gamma = Tensors.toFloats(runtime.getParam(BatchNormalizationParamInitializer.GAMMA));
      float[] beta = Tensors.toFloats(runtime.getParam(BatchNormalizationParamInitializer.BETA));
      Arrays.setAll(terms[0], c -> gamma[c]);
      Arrays.setAll(terms[1], c -> beta[c]);
    }
    return terms;
  }
}
