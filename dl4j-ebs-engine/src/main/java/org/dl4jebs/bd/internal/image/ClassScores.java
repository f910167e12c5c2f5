package org.dl4jebs.bd.internal.image;

/** Reads a classifier's outputs, of which a single one stands for two classes. */
public final class ClassScores {
  private ClassScores() {}

  /**
   * A score for each of the two classes of each output.
   *
   * @param probabilities whether the outputs come from a sigmoid, and are not logits or margins
   */
  public static float[] ofSingleOutputs(float[] outputs, boolean probabilities) {
    float[] scores = new float[2 * outputs.length];
    for (int i = 0; i < outputs.length; i++) {
      scores[2 * i] = (probabilities ? 1 : 0) - outputs[i];
      scores[2 * i + 1] = outputs[i];
    }
    return scores;
  }

  /** The number of the highest of {@code count} scores. A tie goes to the lower number. */
  public static int best(float[] scores, int offset, int count) {
    int best = 0;
    for (int i = 1; i < count; i++) {
      best = scores[offset + i] > scores[offset + best] ? i : best;
    }
    return best;
  }
}
