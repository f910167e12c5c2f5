package org.dl4jebs.bd.internal.kernel.simd;

import org.dl4jebs.bd.internal.graph.FloatConvolution;
import org.dl4jebs.bd.internal.kernel.Tensor;

/** Fused multiply-adds of floats. */
final class FloatArithmetic extends Arithmetic {
  private final float[] weights;

  FloatArithmetic(FloatConvolution layer, Tensor input) {
    super(Operation.FLOAT, layer, input, WindowWords.ofFloats(input.windowOffsets(layer.window)));
    weights = layer.weights;
  }

  @Override
  double nanos(PeakRates rates) {
    return nanos(rows(), layer.shape.pixels(), rates.floatRate());
  }

  @Override
  int rows() {
    return 1 + words.count();
  }

  @Override
  void pack(int channel, int[] column) {
    for (int i = 0; i < words.count(); i++) {
      column[1 + i] = Float.floatToRawIntBits(weights[channel * words.count() + i]);
    }
  }
}
