package org.dl4jebs.compress.internal.measures;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.dl4jebs.bd.internal.image.ClassScores;
import org.dl4jebs.compress.OutputKind;
import org.dl4jebs.compress.internal.model.Output;

/** Scores one class of many. Each answer earns a credit from 0 to 1. */
final class ClassMeasure extends Measure {
  /** Where the credit comes from. */
  enum Credit {
    /** The label. */
    LABEL("top-1", 2),
    /**
     * The float model's probability for the answer. Most changed answers were near ties, so this
     * follows the true drop far better than agreement does, if the float model is about calibrated.
     */
    PROBABILITY("expected top-1", 2),
    /** The float model's own answer. A drop in this overstates the true one about fourfold. */
    AGREEMENT("agreement", 8);

    private final String words;
    private final double warningPoints;

    Credit(String words, double warningPoints) {
      this.words = words;
      this.warningPoints = warningPoints;
    }
  }

  private static final double USUAL_MARGIN = 0.25;

  private final Credit credit;

  /** The power that the probabilities are raised to before they are trusted. */
  private final double sharpness;

  ClassMeasure(Output output, Credit credit, double sharpness) {
    super(output, OutputKind.CLASSES, credit.words, credit.warningPoints);
    this.credit = credit;
    this.sharpness = sharpness;
  }

  /** The probability of each class, from one example's values. */
  static double[] probabilities(Output output, float[] values, double sharpness) {
    float[] scores =
        values.length > 1
            ? values
            : new float[] {output.isProbabilities() ? 1 - values[0] : 0, values[0]};
    double largest = scores[ClassScores.best(scores, 0, scores.length)];
    double[] weights = new double[scores.length];
    Arrays.setAll(
        weights,
        i ->
            output.isProbabilities()
                ? Math.pow(scores[i], sharpness)
                : Math.exp(sharpness * (scores[i] - largest)));
    double sum = Math.max(Double.MIN_NORMAL, Arrays.stream(weights).sum());
    return Arrays.stream(weights).map(weight -> weight / sum).toArray();
  }

  @Override
  public Measure withLabels() {
    return new ClassMeasure(output, Credit.LABEL, sharpness);
  }

  @Override
  double[] tally(List<float[]> wanted, List<float[]> found, int image, int label) {
    int answer = classAt(found.get(image), 0);
    double agrees = answer == classAt(wanted.get(image), 0) ? 1 : 0;
    double[] chances = probabilities(output, wanted.get(image), sharpness);
    double expected = chances[answer];
    double earned =
        credit == Credit.LABEL
            ? (answer == label ? 1 : 0)
            : credit == Credit.PROBABILITY ? expected : agrees;
    return new double[] {earned, agrees, chances[classAt(wanted.get(image), 0)] - expected};
  }

  @Override
  double score(double[] sums, int images) {
    return sums[0] / images;
  }

  @Override
  Map<String, Double> details(double[] sums, int images) {
    return Map.of("agreement", sums[1] / images, "expectedDrop", sums[2] / images);
  }

  @Override
  double oneLoss() {
    return credit == Credit.PROBABILITY ? USUAL_MARGIN : 1;
  }
}
