package org.dl4jebs.bd;

import java.util.Locale;

/** A class, and how likely a model finds it for one image. */
public final class ClassScore {
  private final int index;
  private final String name;
  private final float probability;

  ClassScore(int index, String name, float probability) {
    this.index = index;
    this.name = name;
    this.probability = probability;
  }

  /** Its place among the model's classes, from 0. */
  public int index() {
    return index;
  }

  /** Its name, or its number if the model has no names. */
  public String name() {
    return name;
  }

  /** From 0 to 1. */
  public float probability() {
    return probability;
  }

  @Override
  public String toString() {
    return String.format(Locale.ROOT, "%s %.3f", name, probability);
  }
}
