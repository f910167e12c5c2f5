package org.dl4jebs.compress.internal.measures;

import java.util.List;
import java.util.stream.IntStream;
import org.dl4jebs.bd.internal.image.ClassScores;
import org.dl4jebs.compress.OutputKind;
import org.dl4jebs.compress.internal.model.Output;

/**
 * Scores tags by F1, and maps by intersection over union. Both are means over the classes that
 * occur, so a rare tag or a small foreground counts as much as a common one.
 */
public final class OverlapMeasure extends Measure {
  static final int NO_BACKGROUND = -1;

  private static final double TAG_WARNING_POINTS = 5;
  private static final double MAP_WARNING_POINTS = 10;

  private final boolean exclusive;
  private final int background;

  /**
   * With {@code exclusive}, a position has one class. Otherwise each channel is on or off by
   * itself.
   *
   * @param background a class that covers so much that its score would hide the others'
   */
  OverlapMeasure(Output output, OutputKind kind, boolean exclusive, int background) {
    super(
        output,
        kind,
        kind == OutputKind.TAGS ? "F1" : "mean IoU",
        kind == OutputKind.TAGS ? TAG_WARNING_POINTS : MAP_WARNING_POINTS);
    this.exclusive = exclusive;
    this.background = background;
  }

  /** The class to draw at a position, or -1 for none. */
  public int foregroundAt(float[] values, int position) {
    int start = position * output.channels();
    int best = ClassScores.best(values, start, output.channels());
    return (exclusive ? best != background : isOn(values[start + best])) ? best : -1;
  }

  /**
   * For each class, the positions where both models have it, and then those where only one does.
   */
  @Override
  double[] tally(List<float[]> wanted, List<float[]> found, int image, int label) {
    int channels = output.channels();
    float[] first = wanted.get(image);
    float[] second = found.get(image);
    double[] counts = new double[2 * channels];
    for (int start = 0; start < first.length; start += channels) {
      int firstClass = exclusive ? classAt(first, start) : -1;
      int secondClass = exclusive ? classAt(second, start) : -1;
      for (int channel = 0; channel < channels; channel++) {
        boolean inFirst = exclusive ? channel == firstClass : isOn(first[start + channel]);
        boolean inSecond = exclusive ? channel == secondClass : isOn(second[start + channel]);
        if ((inFirst || inSecond) && channel != background) {
          counts[2 * channel + (inFirst == inSecond ? 0 : 1)]++;
        }
      }
    }
    return counts;
  }

  @Override
  double score(double[] sums, int images) {
    int weight = kind == OutputKind.TAGS ? 2 : 1;
    return IntStream.range(0, output.channels())
        .filter(channel -> sums[2 * channel] + sums[2 * channel + 1] > 0)
        .mapToDouble(
            channel ->
                weight * sums[2 * channel] / (weight * sums[2 * channel] + sums[2 * channel + 1]))
        .average()
        .orElse(1);
  }
}
