package org.dl4jebs.layers.internal.calibration;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.Walker;
import org.dl4jebs.layers.internal.network.WeightLayers;
import org.dl4jebs.layers.internal.quantizer.ActivationGrid;
import org.dl4jebs.layers.internal.quantizer.InputScales;
import org.dl4jebs.layers.internal.quantizer.WeightGrid;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Rounds one layer's weights, or its input, in a float network, to see what that alone does to the
 * outputs. The mean of the error is taken out, as the refit would.
 */
public final class RoundingProbe {
  private static final int PROBED_BITS = 4;

  /**
   * Each bit is taken to be worth at least this factor, also where a sample is too small to show
   * it.
   */
  private static final double LEAST_GAIN_PER_BIT = 1.2;

  private final Node node;
  private final List<Node> affected;
  private final float[] scales;
  private final ActivationGrid grid;
  private final float[] rounded;
  private final double[] weightErrors = new double[ActivationGrid.MAX_BITS];
  private final double[] inputErrors = new double[ActivationGrid.MAX_BITS];

  /** The layer is the quantized form of the float network's node. */
  public RoundingProbe(Network network, Node node, QuantizedWeightLayer layer, InputSample sample) {
    this.node = node;
    Set<String> after = network.downstreamOf(other -> other.name().equals(node.name()));
    affected =
        network.nodes().stream()
            .filter(other -> after.contains(other.name()) || other.name().equals(node.name()))
            .collect(Collectors.toList());
    scales = layer.getInputScales();
    InputValues values = sample.values(scales);
    grid = values.bestGrid(PROBED_BITS);
    rounded = WeightLayers.read(node);
    WeightFit fit = new WeightFit(rounded, layer);
    Arrays.setAll(inputErrors, i -> values.squaredError(values.bestGrid(i + 1)));
    Arrays.setAll(weightErrors, i -> fit.squaredError(i + 1, layer.hasZeroLevel(i + 1)));
    float[] clips = fit.clips(layer, PROBED_BITS)[0];
    for (int channel = 0; channel < clips.length; channel++) {
      round(
          fit,
          channel,
          new WeightGrid(
              PROBED_BITS, layer.hasZeroLevel(PROBED_BITS), clips[channel], clips[channel]),
          meanInputs(layer, sample, channel, fit.length()));
    }
  }

  private static float[] meanInputs(
      QuantizedWeightLayer layer, InputSample sample, int output, int length) {
    float[] means = new float[length];
    int channels = sample.channelCount();
    for (int j = 0; j < length; j++) {
      means[j] = (float) sample.mean(InputScales.channelOf(layer, channels, output, j, length));
    }
    return means;
  }

  private void round(WeightFit fit, int channel, WeightGrid weightGrid, float[] means) {
    float[] errors = fit.row(channel);
    for (int j = 0; j < errors.length; j++) {
      errors[j] =
          (weightGrid.value(weightGrid.code(errors[j])) - errors[j]) / fit.factor(channel, j);
    }
    double size = Matrices.dot(means, means);
    Matrices.addMultiple(
        errors, means, size > 0 ? (float) (-Matrices.dot(errors, means) / size) : 0);
    for (int j = 0; j < errors.length; j++) {
      rounded[channel * errors.length + j] += errors[j];
    }
  }

  /**
   * The weights' squared error at a bitwidth, as a multiple of that in {@link #withRoundedWeights}.
   */
  public double weightError(int bits) {
    return relative(weightErrors, bits);
  }

  /**
   * The input's squared error at a bitwidth, as a multiple of that in {@link #withRoundedInput}.
   */
  public double inputError(int bits) {
    return relative(inputErrors, bits);
  }

  private static double relative(double[] errors, int bits) {
    double probed = errors[PROBED_BITS - 1];
    double ratio = probed > 0 ? errors[bits - 1] / probed : Math.pow(4, PROBED_BITS - bits);
    double bound = Math.pow(LEAST_GAIN_PER_BIT, PROBED_BITS - bits);
    return bits < PROBED_BITS ? Math.max(ratio, bound) : Math.min(ratio, bound);
  }

  /** Runs what depends on the layer again, given the float values of every node. */
  public void withRoundedWeights(
      Walker walker, Map<String, INDArray> values, Consumer<Map<String, INDArray>> reader) {
    float[] original = WeightLayers.read(node);
    WeightLayers.write(node, rounded);
    try {
      walker.run(affected, values, (each, input) -> input, reader);
    } finally {
      WeightLayers.write(node, original);
    }
  }

  /** As {@link #withRoundedWeights}. */
  public void withRoundedInput(
      Walker walker, Map<String, INDArray> values, Consumer<Map<String, INDArray>> reader) {
    List<INDArray> made = new ArrayList<>();
    walker.run(
        affected,
        values,
        (each, input) -> {
          if (!each.name().equals(node.name())) {
            return input;
          }
          made.add(Nd4j.createUninitializedDetached(DataType.FLOAT, 'c', input.shape()));
          Tensors.assign(made.get(0), round(input));
          return made.get(0);
        },
        reader);
    made.forEach(INDArray::close);
  }

  private float[] round(INDArray input) {
    InputLayout layout = new InputLayout(node, input.shape());
    float[] values = Tensors.toFloats(input);
    double[] drifts = new double[layout.channels];
    for (int at = 0; at < values.length; at += layout.run) {
      int channel = layout.channelOf(at);
      float scale = InputScales.at(scales, channel);
      float step = grid.step() / scale;
      for (int i = at; i < at + layout.run; i++) {
        float value = grid.level(values[i], scale) * step;
        drifts[channel] += value - values[i];
        values[i] = value;
      }
    }
    for (int at = 0; at < values.length; at += layout.run) {
      float drift = (float) (drifts[layout.channelOf(at)] * layout.channels / values.length);
      for (int i = at; i < at + layout.run; i++) {
        values[i] -= drift;
      }
    }
    return values;
  }
}
