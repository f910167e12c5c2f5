package org.dl4jebs.layers;

/**
 * How meta weights become {@code M}-bit codes {@code c}. Either way a quantized weight is {@code
 * gain * (2c / (2^M - 1) - 1)}, so both run on the same integer kernels.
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
  TANH
}
