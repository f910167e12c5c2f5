package org.dl4jebs.compress.internal.messages;

import java.util.Locale;

/** The kinds of warning and error. Scripts rely on the keys, so a released name never changes. */
public enum Code {
  // Warnings that the model may be poor, or is not what was asked for.
  ACCURACY_FELL(true),
  CLASS_FELL(true),
  OUTPUT_CHANGED(true),
  NEAR_CHANCE(true),
  PREPARATION_GUESSED(true),
  TARGET_MISSED(true),
  TOO_FEW_IMAGES(true),
  // Other warnings.
  DIVERGED,
  HARDLY_SMALLER,
  NO_ENGINE_FILE,
  // Errors.
  BAD_INPUT,
  BAD_SETTING,
  BAD_MODEL,
  DATA_MISMATCH,
  INPUT_SHAPE_UNKNOWN,
  LABELS_NEEDED,
  NOT_ENOUGH_MEMORY,
  OUTPUT_EXISTS,
  OUTPUT_UNWRITABLE,
  RUN_UNDER_WAY,
  RUN_UNFINISHED,
  RUN_DIFFERS,
  INTERRUPTED,
  WRITE_FAILED,
  FAILED;

  final boolean aboutQuality;

  Code() {
    this(false);
  }

  Code(boolean aboutQuality) {
    this.aboutQuality = aboutQuality;
  }

  public String key() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /** The values are those of a {@link Phrase}. */
  public Problem because(String pattern, Object... values) {
    return new Problem(this, Phrase.of(pattern, values));
  }
}
