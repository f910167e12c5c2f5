package org.dl4jebs.layers.internal.network;

/** The gradients that a backward pass has to compute. The others are left at zero. */
public enum NeededGradients {
  /** Ordinary training: all but the strengths'. */
  WEIGHTS,
  /** The same in a layer that reads the network's input, whose gradient nothing uses. */
  WEIGHTS_WITHOUT_INPUT,
  /** The strengths' and the input's. */
  STRENGTHS,
  /** A strength step in a layer that has no strengths before it. */
  STRENGTHS_WITHOUT_INPUT;

  /** A runtime layer that can skip gradients. */
  public interface Receiver {
    /** Holds for the next backward pass only; after it the layer is back at {@link #WEIGHTS}. */
    void need(NeededGradients needed);
  }

  public boolean weights() {
    return this == WEIGHTS || this == WEIGHTS_WITHOUT_INPUT;
  }

  public boolean input() {
    return this == WEIGHTS || this == STRENGTHS;
  }
}
