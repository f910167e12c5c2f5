package org.dl4jebs.layers;

/** How a quantized layer computes. Both ways have the same parameters and results. */
public enum TrainingPath {
  /** The fused CPU path where it can run (a CPU backend, float32), and otherwise the graph. */
  AUTO,
  /** Always the SameDiff graph: slow on a CPU, but it runs on every backend and data type. */
  SAMEDIFF
}
