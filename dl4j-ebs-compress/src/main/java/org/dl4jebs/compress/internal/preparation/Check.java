package org.dl4jebs.compress.internal.preparation;

/** How strictly a model is checked against its data. */
public enum Check {
  /** Nothing is tried, as in runs that began before the usual ways were. */
  NONE,
  /** For calibration: what is unknown is tried, and labels that do not fit are left out. */
  LABELS_OPTIONAL,
  /** For scoring and float training: what is unknown is tried, and the labels must fit. */
  LABELS_NEEDED,
  /** For long work that imitates the model, which must also be better than chance. */
  TRAINED
}
