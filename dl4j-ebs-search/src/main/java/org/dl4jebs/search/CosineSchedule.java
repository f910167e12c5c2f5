package org.dl4jebs.search;

import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.schedule.ISchedule;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/** A value that falls to zero along a half cosine, step by step, and stays there. */
final class CosineSchedule implements ISchedule {
  private static final long serialVersionUID = 1;

  @JsonProperty private final double start;
  @JsonProperty private final int steps;

  CosineSchedule(@JsonProperty("start") double start, @JsonProperty("steps") int steps) {
    this.start = start;
    this.steps = steps;
  }

  @Override
  public double valueAt(int iteration, int epoch) {
    return start
        * (1 + Math.cos(Math.PI * Math.min(1, (double) iteration / Math.max(1, steps))))
        / 2;
  }

  @Override
  public CosineSchedule clone() {
    return new CosineSchedule(start, steps);
  }

  // DL4J updates neighbouring parameters in one go only if their schedules are equal.

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof CosineSchedule
        && ((CosineSchedule) other).start == start
        && ((CosineSchedule) other).steps == steps;
  }

  @Override
  public int hashCode() {
    return Objects.hash(start, steps);
  }
}
