package org.dl4jebs.layers.internal.runtime;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.Map;
import java.util.function.Supplier;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.QuantizedWindowLayer;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.NeededGradients;
import org.dl4jebs.layers.internal.quantizer.ActivationGrid;
import org.dl4jebs.layers.internal.quantizer.InputScales;
import org.dl4jebs.layers.internal.quantizer.Mixture;
import org.dl4jebs.layers.internal.quantizer.Noise;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.dl4jebs.layers.internal.quantizer.QuantizerGraph;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.impl.scalar.Step;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.ops.transforms.Transforms;

/**
 * A layer's input quantizer during one pass, in whole-array ops that any backend has. It is {@link
 * QuantizerGraph#quantizeInput}, but all the candidates take turns in one array, where a graph
 * would keep a tensor for each of their ops.
 */
final class ArrayInput {
  private final Mixture mixture;
  private final ActivationGrid[] grids;
  private final double clip;
  private final double reach;
  private final INDArray input;
  private final @Nullable INDArray scales;
  private final Supplier<INDArray> arrays;
  private final INDArray work;

  /** The supplier makes dense arrays of the input's shape. */
  ArrayInput(
      QuantizedLayer layer,
      Map<String, INDArray> params,
      Noise noise,
      INDArray input,
      Supplier<INDArray> arrays) {
    mixture = new Mixture(layer, Params.ACTIVATION_STRENGTHS, params, noise);
    grids = new ActivationGrid[mixture.size()];
    Arrays.setAll(grids, i -> ActivationGrid.of(layer, mixture.bits(i), 1));
    clip =
        Math.max(
            ActivationGrid.MIN_CLIP, Tensors.toDoubles(requireNonNull(params.get(Params.CLIP)))[0]);
    reach = ActivationGrid.reachBelowZero(layer);
    // Ops on a view in another order are many times slower.
    this.input = Tensors.isDense(input) ? input : arrays.get().assign(input);
    this.arrays = arrays;
    scales = scales(layer, input.dataType());
    work = arrays.get();
  }

  /** The {@link InputScales}, if there are any, in a shape that broadcasts. */
  private static @Nullable INDArray scales(QuantizedLayer layer, DataType type) {
    if (!(layer instanceof QuantizedWindowLayer)) {
      return null;
    }
    QuantizedWindowLayer window = (QuantizedWindowLayer) layer;
    float[] scales = window.getInputScales();
    long[] shape = {1, 1, 1, 1};
    shape[window.getCnn2dDataFormat() == CNN2DFormat.NHWC ? 3 : 1] = scales.length;
    return scales.length == 0 ? null : Nd4j.createFromArray(scales).reshape(shape).castTo(type);
  }

  INDArray quantize() {
    INDArray result = arrays.get();
    levels(0, result).muli(mixture.share(0) * step(0));
    for (int i = 1; i < grids.length; i++) {
      result.addi(levels(i, work).muli(mixture.share(i) * step(i)));
    }
    return result;
  }

  /** Turns the quantized input's gradient into the input's in place, and writes the quantizer's. */
  void backpropagate(INDArray gradient, NeededGradients needed, Map<String, INDArray> gradients) {
    double[] byShare = new double[grids.length];
    double byQuantized = 0;
    for (int i = 0; i < grids.length; i++) {
      byShare[i] = sumOfProducts(levels(i, work), gradient) * step(i);
      byQuantized += byShare[i] * mixture.share(i);
    }
    gradient.muli(isAbove(-reach * clip));
    gradient.muli(isAbove(clip).rsubi(1));
    if (scales != null) {
      gradient.muli(scales);
    }
    if (needed.weights()) {
      // d(quantized)/d(clip) is quantized / clip, less x / clip where x is inside the clip.
      double byClip = (byQuantized - sumOfProducts(work.assign(input), gradient)) / clip;
      Tensors.assign(requireNonNull(gradients.get(Params.CLIP)), new double[] {byClip});
    } else if (grids.length > 1) {
      Tensors.assign(
          requireNonNull(gradients.get(Params.ACTIVATION_STRENGTHS)),
          mixture.strengthGradient(byShare));
    }
  }

  private double step(int candidate) {
    return clip / grids[candidate].top();
  }

  private INDArray levels(int candidate, INDArray result) {
    ActivationGrid grid = grids[candidate];
    double multiplier = grid.top() / clip;
    if (scales == null) {
      input.muli(multiplier, result);
    } else {
      input.muli(scales.mul(multiplier), result);
    }
    Transforms.floor(result.addi(0.5), false);
    return Transforms.min(Transforms.max(result, -grid.zeroPoint(), false), grid.top(), false);
  }

  /** 1 where the scaled input is above the bound, and otherwise 0. */
  private INDArray isAbove(double bound) {
    return Nd4j.exec(new Step(scales == null ? input : input.muli(scales, work), work, bound));
  }

  private static double sumOfProducts(INDArray overwritten, INDArray other) {
    return overwritten.muli(other).sumNumber().doubleValue();
  }
}
