package org.dl4jebs.importer.internal.operations;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.Arrays;
import java.util.List;

/** {@code x * factor + shift}, with constants for each channel. */
public final class Scale extends Operation {
  public final double[] factors;
  public final double[] shifts;

  /** Each array has a value for each channel, or one for all. */
  public Scale(String name, Operation x, double[] factors, double[] shifts) {
    super(name, List.of(x), x.shape);
    this.factors = checked(factors, shape);
    this.shifts = checked(shifts, shape);
  }

  public Scale(String name, Operation x, double factor, double shift) {
    this(name, x, new double[] {factor}, new double[] {shift});
  }

  private static double[] checked(double[] values, Shape shape) {
    require(
        values.length == 1 || values.length == shape.channels,
        "it has " + values.length + " constants for " + shape.channels + " channels");
    require(
        Arrays.stream(values).allMatch(value -> Float.isFinite((float) value)),
        "it scales or shifts by a number that is not finite");
    return Arrays.stream(values).allMatch(value -> value == values[0])
        ? new double[] {values[0]}
        : values.clone();
  }

  public double factor(int channel) {
    return factors[channel % factors.length];
  }

  public double shift(int channel) {
    return shifts[channel % shifts.length];
  }

  /** Whether all channels are treated alike. */
  public boolean isUniform() {
    return factors.length == 1 && shifts.length == 1;
  }
}
