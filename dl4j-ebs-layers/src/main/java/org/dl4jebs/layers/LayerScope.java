package org.dl4jebs.layers;

/** Which of a network's layers a {@link Conversion} quantizes, where no rule or plan names them. */
public enum LayerScope {
  /** Plain and grouped 2D convolutions, but for the network's first and last layers. */
  CONVOLUTIONS,
  /**
   * Also dense, depthwise, separable and transposed layers, but for the first and last. The
   * default.
   */
  INNER,
  /** The first and last layers too, which can be most of a file. */
  ALL
}
