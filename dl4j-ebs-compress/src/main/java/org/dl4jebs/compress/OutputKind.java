package org.dl4jebs.compress;

import java.util.Locale;

/** What one of a model's outputs means, which decides how a compressed model is judged on it. */
public enum OutputKind {
  /** One class of many, as probabilities or logits. It is judged by top-1 accuracy. */
  CLASSES,
  /** Several answers of yes or no. They are judged by the mean of their F1 scores. */
  TAGS,
  /** A class for each pixel, or masks. It is judged by the mean IoU without the background. */
  MAP,
  /** A vector that is compared with others. It is judged by its cosine and its neighbours. */
  EMBEDDING,
  /** Measurements, such as a position or a depth for each pixel. They are judged by their error. */
  REGRESSION,
  /** A detector's grid of cells. It is judged by its error in the cells that stand out. */
  GRID;

  /** The name in lower case, as JSON and messages have it. */
  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
