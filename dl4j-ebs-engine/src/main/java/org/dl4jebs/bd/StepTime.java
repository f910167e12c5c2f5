package org.dl4jebs.bd;

import java.util.Locale;
import org.dl4jebs.bd.internal.graph.Convolution;
import org.dl4jebs.bd.internal.kernel.Step;

/** The time of one step of a prediction: a layer with whatever was fused into it. */
public final class StepTime {
  private final String name;
  private final String kernel;
  private final long macs;
  private final double medianMillis;

  StepTime(Step step, double medianMillis) {
    this.name = step.node.name;
    this.kernel = step.kernel;
    this.macs = step.node instanceof Convolution ? ((Convolution) step.node).macs() : 0;
    this.medianMillis = medianMillis;
  }

  public String name() {
    return name;
  }

  public String kernel() {
    return kernel;
  }

  /** Zero for a step that is not a convolution or dense layer. */
  public long macs() {
    return macs;
  }

  public double medianMillis() {
    return medianMillis;
  }

  @Override
  public String toString() {
    return String.format(Locale.ROOT, "%s (%s): %.4f ms", name, kernel, medianMillis);
  }
}
