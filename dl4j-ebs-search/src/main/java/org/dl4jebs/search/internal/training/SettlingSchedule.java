package org.dl4jebs.search.internal.training;

import org.nd4j.linalg.schedule.ISchedule;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/** One layer's learning rate under {@link Settling}. A listener may save it with the network. */
final class SettlingSchedule implements ISchedule {
  private static final long serialVersionUID = 1;

  @JsonProperty private final double start;
  @JsonProperty private final int steps;
  @JsonProperty private final double place;

  SettlingSchedule(
      @JsonProperty("start") double start,
      @JsonProperty("steps") int steps,
      @JsonProperty("place") double place) {
    this.start = start;
    this.steps = steps;
    this.place = place;
  }

  @Override
  public double valueAt(int iteration, int epoch) {
    return start * Settling.share(place, (double) iteration / Math.max(1, steps));
  }

  /** Itself, since it is immutable, and DL4J updates in one go only what has equal schedules. */
  @Override
  public SettlingSchedule clone() {
    return this;
  }
}
