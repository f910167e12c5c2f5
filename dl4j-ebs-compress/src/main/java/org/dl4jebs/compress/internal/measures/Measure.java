package org.dl4jebs.compress.internal.measures;

import java.util.List;
import java.util.Map;
import org.dl4jebs.bd.internal.image.ClassScores;
import org.dl4jebs.compress.OutputKind;
import org.dl4jebs.compress.internal.model.Output;

/**
 * Scores one output against the float model's. Each image gives a tally of a few numbers, and the
 * score is a function of their sums. An image's values come as a row of channels for each position.
 */
public abstract class Measure {
  public final Output output;
  public final OutputKind kind;

  /** What the score is, in words. */
  public final String name;

  /** The drop that earns a warning, in points. */
  public final double warningPoints;

  Measure(Output output, OutputKind kind, String name, double warningPoints) {
    this.output = output;
    this.kind = kind;
    this.name = name;
    this.warningPoints = warningPoints;
  }

  /** The measure for images whose labels belong to this output. */
  public Measure withLabels() {
    return this;
  }

  /** The number of images that are tallied together. */
  int groupSize() {
    return 1;
  }

  /** The tally of one image of a group, from the float model's values and the other's. */
  abstract double[] tally(List<float[]> wanted, List<float[]> found, int image, int label);

  /** From 0 to 1. */
  abstract double score(double[] sums, int images);

  /** More figures, each from 0 to 1 if it is a share. */
  Map<String, Double> details(double[] sums, int images) {
    return Map.of();
  }

  /** See {@link Drop#of}. */
  double oneLoss() {
    return 1;
  }

  /** The likeliest class of the row that starts there. A single value stands for two classes. */
  public final int classAt(float[] values, int start) {
    return output.channels() == 1
        ? (isOn(values[start]) ? 1 : 0)
        : ClassScores.best(values, start, output.channels());
  }

  final boolean isOn(float value) {
    return value > (output.isProbabilities() ? 0.5 : 0);
  }
}
