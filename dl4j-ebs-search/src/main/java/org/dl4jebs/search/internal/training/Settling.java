package org.dl4jebs.search.internal.training;

/**
 * Learning rates under which a quantized network comes to rest from front to back.
 *
 * <p>A straight-through gradient drives a value that belongs between two levels onto the threshold
 * between them, where the smallest step changes its code. If many places share the value, as a
 * plain background's do, all their codes change at once, and the layers after cannot suit both
 * cases. So each part stops while those after it can still adapt to where it ended.
 */
public final class Settling {
  /** The share of the steps that the first part takes. */
  private static final double FIRST = 0.5;

  /**
   * A part stops short of its cosine's end. Ever smaller steps would leave such a value so near its
   * threshold that training and inference round it differently.
   */
  private static final double STOP = 0.9;

  private Settling() {}

  /**
   * Whether a part's time is up.
   *
   * @param place from 0 for the first part to 1 for the last
   * @param done the share of the steps that have been taken
   */
  public static boolean isOver(double place, double done) {
    return done >= end(place);
  }

  /** The share of the first learning rate that a part has until it stops. */
  public static double share(double place, double done) {
    return (1 + Math.cos(Math.PI * STOP * Math.min(1, done / end(place)))) / 2;
  }

  private static double end(double place) {
    return FIRST + (1 - FIRST) * place;
  }
}
