package org.dl4jebs.compress.internal.measures;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** One model's tally of one output, for each image so far. */
public final class Tallies {
  public final Measure measure;
  private final List<double[]> byImage = new ArrayList<>();
  private final List<float[]> wanted = new ArrayList<>();
  private final List<float[]> found = new ArrayList<>();
  private final List<Integer> labels = new ArrayList<>();

  public Tallies(Measure measure) {
    this.measure = measure;
  }

  /** Takes one image's rows, from the float model and from this one. */
  public void add(float[] floatRows, float[] rows, int label) {
    wanted.add(floatRows);
    found.add(rows);
    labels.add(label);
    if (wanted.size() == measure.groupSize()) {
      flush();
    }
  }

  private void flush() {
    for (int image = 0; image < wanted.size(); image++) {
      byImage.add(measure.tally(wanted, found, image, labels.get(image)));
    }
    wanted.clear();
    found.clear();
    labels.clear();
  }

  /** The score of the last image alone, for a measure that needs no others. */
  public double latestScore() {
    return score(byImage.get(byImage.size() - 1), 1);
  }

  /** Infinite outputs leave no number, and must not pass for a model with no loss. */
  private double score(double[] sums, int images) {
    double score = measure.score(sums, images);
    return Double.isNaN(score) ? 0 : score;
  }

  private double[] sums() {
    flush();
    double[] sums = new double[byImage.get(0).length];
    byImage.forEach(tally -> Arrays.setAll(sums, i -> sums[i] + tally[i]));
    return sums;
  }

  private double scoreWithout(double[] sums, int image) {
    double[] rest = new double[sums.length];
    Arrays.setAll(rest, i -> sums[i] - byImage.get(image)[i]);
    return score(rest, byImage.size() - 1);
  }

  /** In percent. */
  public Map<String, Double> details() {
    Map<String, Double> details = new TreeMap<>(measure.details(sums(), byImage.size()));
    details.replaceAll((key, share) -> 100 * share);
    return details;
  }

  /**
   * Against another model on the same images. The error comes from leaving out each image in turn.
   */
  public Drop dropFrom(Tallies before) {
    double[] theirs = before.sums();
    double[] ours = sums();
    int count = byImage.size();
    double score = score(ours, count);
    double drop = score(theirs, count) - score;
    double[] shares = new double[count];
    Arrays.setAll(
        shares,
        image ->
            count == 1
                ? drop
                : count * drop
                    - (count - 1)
                        * (before.scoreWithout(theirs, image) - scoreWithout(ours, image)));
    return Drop.of(measure.name, score, drop, shares, measure.oneLoss());
  }
}
