package org.dl4jebs.layers;

import java.util.Arrays;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jebs.layers.internal.network.NeededGradients;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;

/**
 * The default weight quantizer against its description, written out here, inside a stock
 * convolution. The input is on every candidate's grid, so only the weights are rounded.
 */
class PerChannelGradientTest {
  private static final int[] BITS = {1, 2, 4};
  private static final double[] CLIP_PER_RMS = {0.78, 1.55, 2.95};
  private static final int CHANNELS = 4;

  @ParameterizedTest
  @EnumSource(TrainingPath.class)
  void weightsPassStraightThroughAndStrengthsMatchFiniteDifferences(TrainingPath path) {
    MultiLayerNetwork quantized =
        Fixtures.stack(
            new EBSConv2D.Builder(3, 3)
                .nOut(CHANNELS)
                .hasBias(false)
                .weightCandidateBits(BITS)
                .activationCandidateBits(1)
                .clip(1)
                .trainingPath(path)
                .build());
    double[] strengths = {0.3, -0.5, 0.9};
    quantized.getParam("0_weightStrengths").assign(Nd4j.createFromArray(strengths));
    DataSet batch = Fixtures.batch(1, 6);
    batch.setFeatures(batch.getFeatures().gt(0).castTo(DataType.FLOAT));
    MultiLayerNetwork stock =
        Fixtures.stack(new ConvolutionLayer.Builder(3, 3).nOut(CHANNELS).hasBias(false).build())
            .convertDataType(DataType.DOUBLE);
    stock.getLayer(1).setParams(quantized.getLayer(1).params().castTo(DataType.DOUBLE));
    double[][] weights =
        quantized.getParam("0_W").dup('c').reshape('c', CHANNELS, -1).toDoubleMatrix();

    double[] byStrength = new double[BITS.length];
    for (int i = 0; i < BITS.length; i++) {
      for (double step : new double[] {1e-4, -1e-4}) {
        double[] moved = strengths.clone();
        moved[i] += step;
        setWeights(stock, weights, moved);
        byStrength[i] += stock.score(batch) * batch.numExamples() / (2 * step);
      }
    }
    setWeights(stock, weights, strengths);

    Fixtures.assertClose(
        "W", gradient(quantized, batch, "0_W"), gradient(stock, batch, "0_W"), 1e-4);
    ((NeededGradients.Receiver) quantized.getLayer(0)).need(NeededGradients.STRENGTHS);
    Fixtures.assertClose(
        "strengths",
        gradient(quantized, batch, "0_weightStrengths"),
        Nd4j.createFromArray(byStrength),
        1e-3);
  }

  private static INDArray gradient(MultiLayerNetwork net, DataSet batch, String name) {
    net.setInput(batch.getFeatures());
    net.setLabels(batch.getLabels());
    net.computeGradientAndScore();
    return net.gradient().getGradientFor(name);
  }

  private static void setWeights(MultiLayerNetwork stock, double[][] weights, double[] strengths) {
    double total = Arrays.stream(strengths).map(Math::exp).sum();
    double[][] mixed = new double[CHANNELS][weights[0].length];
    for (int channel = 0; channel < CHANNELS; channel++) {
      double[] row = weights[channel];
      double rms = Math.sqrt(Arrays.stream(row).map(w -> w * w).average().orElseThrow());
      double largest = Arrays.stream(row).map(Math::abs).max().orElseThrow();
      for (int candidate = 0; candidate < BITS.length; candidate++) {
        double clip = Math.min(largest, CLIP_PER_RMS[candidate] * rms);
        double gap = 2 * clip / ((1 << BITS[candidate]) - 1);
        for (int i = 0; i < row.length; i++) {
          double level =
              Math.round((Math.max(-clip, Math.min(clip, row[i])) + clip) / gap) * gap - clip;
          mixed[channel][i] += Math.exp(strengths[candidate]) / total * level;
        }
      }
    }
    stock.getParam("0_W").assign(Nd4j.createFromArray(mixed).reshape('c', CHANNELS, 3, 3, 3));
  }
}
