package org.dl4jebs.importer.internal.operations;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.List;

/** {@code x / (bias + alpha * s)^beta}, where s sums the squares of the nearest channels. */
public final class LocalNormalization extends Operation {
  /** How many channels are summed, which is odd. */
  public final int size;

  public final double bias;
  public final double alpha;
  public final double beta;

  public LocalNormalization(
      String name, Operation x, int size, double bias, double alpha, double beta) {
    super(name, List.of(x), x.shape.requireImage());
    require(
        size > 0 && size % 2 == 1 && size <= Limits.SIDE,
        "its size is " + size + ", and must be small and odd");
    require(Double.isFinite(bias + alpha + beta), "its constants are not finite");
    this.size = size;
    this.bias = bias;
    this.alpha = alpha;
    this.beta = beta;
  }
}
