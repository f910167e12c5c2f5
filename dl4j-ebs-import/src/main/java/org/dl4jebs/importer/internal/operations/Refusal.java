package org.dl4jebs.importer.internal.operations;

import org.jspecify.annotations.Nullable;

/**
 * Why a file cannot be imported. It starts as a clause, such as "its stride is 0"; the reader adds
 * the layer with {@link #at}, and the entry point adds the file.
 */
public final class Refusal extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final String place;
  private final String reason;
  private final String advice;

  /** The reason starts in lower case and has no full stop. */
  public Refusal(String reason) {
    this("", reason, "", null);
  }

  /** The advice is whole sentences. */
  public Refusal(String reason, String advice) {
    this("", reason, advice, null);
  }

  private Refusal(String place, String reason, String advice, @Nullable Throwable cause) {
    super(
        (place.isEmpty() ? "" : "at " + place + ", ")
            + reason
            + "."
            + (advice.isEmpty() ? "" : " " + advice),
        cause);
    this.place = place;
    this.reason = reason;
    this.advice = advice;
  }

  public static void require(boolean condition, String reason) {
    if (!condition) {
      throw new Refusal(reason);
    }
  }

  /** Names the place, such as "layer 'stem' (Conv2D)", unless one is named already. */
  public Refusal at(String where) {
    return place.isEmpty() ? new Refusal(where, reason, advice, this) : this;
  }

  /** Adds advice, unless it has some already. */
  public Refusal advising(String sentences) {
    return advice.isEmpty() ? new Refusal(place, reason, sentences, this) : this;
  }
}
