package org.dl4jebs.importer.internal.operations;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.List;

/** Batch normalization of each channel. */
public final class BatchNorm extends Operation {
  public final float[] gamma;
  public final float[] beta;
  public final float[] mean;
  public final float[] variance;
  public final double epsilon;

  /** The share of the running statistics that a training step keeps. */
  public final double momentum;

  public BatchNorm(
      String name,
      Operation x,
      float[] gamma,
      float[] beta,
      float[] mean,
      float[] variance,
      double epsilon,
      double momentum) {
    super(name, List.of(x), x.shape);
    this.gamma = counted("scales", gamma, shape.channels);
    this.beta = counted("shifts", beta, shape.channels);
    this.mean = counted("means", mean, shape.channels);
    this.variance = counted("variances", variance, shape.channels);
    require(epsilon >= 0 && Double.isFinite(epsilon), "its epsilon is " + epsilon);
    require(momentum >= 0 && momentum <= 1, "its momentum is " + momentum);
    this.epsilon = epsilon;
    this.momentum = momentum;
  }
}
