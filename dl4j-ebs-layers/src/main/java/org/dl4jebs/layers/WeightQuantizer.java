package org.dl4jebs.layers;

/**
 * How meta weights become {@code M}-bit codes {@code c}. Unless said otherwise a quantized weight
 * is {@code gain * (2c / (2^M - 1) - 1)}, so all run on the same integer kernels.
 */
public enum WeightQuantizer {
  /**
   * Each output channel is clipped at a multiple of its root mean square, chosen for the bitwidth,
   * and that clip is also its gain. The weights keep their scale, and no level is spent on
   * outliers. The gradient passes straight through.
   */
  PER_CHANNEL,
  /**
   * The paper's: {@code tanh(W) / max|tanh(W)|} is rounded, then multiplied by one gain for the
   * layer. The gradient passes straight through the rounding only.
   */
  TANH,

  /**
   * Each output channel has a stored scale. Conversion fits it to the weights, and training at
   * fixed bitwidths learns it, as in LSQ (Esser et al.). Where it fits better, the grid has a level
   * for zero, and a quantized weight is {@code gain * (c / 2^(M-1) - 1)}. Only this quantizer comes
   * with the refit, zero points and ranges for single input channels. Conversion uses it by
   * default.
   */
  LEARNED
}
