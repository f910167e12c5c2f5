package org.dl4jebs.compress.internal.measures;

import java.util.Arrays;

/** What a model loses against another on a sample of images, in points. */
public final class Drop {
  /**
   * In standard errors: the true drop exceeds the measured one by more than this once in twenty.
   */
  private static final double ALLOWANCE = 1.645;

  /**
   * The same for a model that was picked from several by its drop on these very images, which
   * favours one that was lucky.
   */
  private static final double ALLOWANCE_AFTER_PICKING = 2.1;

  public final double points;

  /** The sampling error. */
  public final double error;

  /** The second model's own score. */
  public final double score;

  /** What the score is, in words. */
  public final String measure;

  public Drop(String measure, double score, double points, double error) {
    this.measure = measure;
    this.score = score;
    this.points = points;
    this.error = error;
  }

  /**
   * From what each image adds to the drop, of which 1 is all that it can.
   *
   * @param oneLoss what an image that goes wrong usually adds. One more such image is counted,
   *     since a sample without a loss does not prove that there are none.
   */
  static Drop of(String measure, double score, double drop, double[] byImage, double oneLoss) {
    double mean = Arrays.stream(byImage).sum() / byImage.length;
    double squares =
        oneLoss * oneLoss + Arrays.stream(byImage).map(each -> Math.pow(each - mean, 2)).sum();
    return new Drop(
        measure, 100 * score, 100 * drop, 100 * ALLOWANCE * Math.sqrt(squares) / byImage.length);
  }

  public Drop afterPicking() {
    return new Drop(measure, score, points, error * ALLOWANCE_AFTER_PICKING / ALLOWANCE);
  }

  public Drop inOutput(String name) {
    return new Drop(measure + " in '" + name + "'", score, points, error);
  }

  /** The most that is lost, allowing for the sampling error. A gain is not counted on. */
  public double atWorst() {
    return Math.max(0, points) + error;
  }

  public boolean isWithin(double limit) {
    return atWorst() <= limit;
  }
}
