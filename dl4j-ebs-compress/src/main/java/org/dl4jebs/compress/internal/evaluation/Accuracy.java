package org.dl4jebs.compress.internal.evaluation;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.ProgressMeter;
import org.dl4jebs.compress.internal.model.Scorer;

/** How often a classifier is right about a set of images, in percent. */
public final class Accuracy {
  private final int[] ranks;
  private final int[] labels;
  private final double imagesPerSecond;

  private Accuracy(int[] ranks, int[] labels, double imagesPerSecond) {
    this.ranks = ranks;
    this.labels = labels;
    this.imagesPerSecond = imagesPerSecond;
  }

  public static Accuracy measure(Scorer scorer, ImageSet images, Messages messages) {
    int batchSize = Inputs.batchSize(scorer.format());
    int classCount = scorer.output().classCount();
    int[] ranks = new int[images.size()];
    try (ProgressMeter task = messages.task("test", images.size())) {
      for (int first = 0; first < images.size(); first += batchSize) {
        float[] scores =
            scorer
                .output()
                .classScores(scorer.outputs(images.inputs(first, batchSize, scorer.format())));
        for (int i = 0; i < scores.length / classCount; i++) {
          ranks[first + i] = rank(scores, i * classCount, classCount, images.label(first + i));
        }
        task.advance(scores.length / classCount);
      }
      return new Accuracy(ranks, images.labels(), task.imagesPerSecond());
    }
  }

  /** From each image's likeliest class, which tells nothing beyond the top 1. */
  static Accuracy of(int[] classes, int[] labels) {
    int[] ranks = new int[labels.length];
    Arrays.setAll(ranks, i -> classes[i] == labels[i] ? 0 : Integer.MAX_VALUE);
    return new Accuracy(ranks, labels, 0);
  }

  /** The number of classes ahead of the true one. A tie goes to the lower class number. */
  private static int rank(float[] scores, int offset, int classCount, int label) {
    float own = scores[offset + label];
    int ahead = 0;
    for (int other = 0; other < classCount; other++) {
      float score = scores[offset + other];
      ahead += score > own || (score == own && other < label) ? 1 : 0;
    }
    return ahead;
  }

  /** The share of images whose class is among the {@code count} likeliest. */
  public double top(int count) {
    return 100.0 * (double) IntStream.of(ranks).filter(rank -> rank < count).count() / ranks.length;
  }

  /** Top-1 for each class; NaN for one with no images. */
  public double[] byClass(int classCount) {
    return ClassMeans.of(
        IntStream.of(ranks).mapToDouble(rank -> rank == 0 ? 100 : 0).toArray(), labels, classCount);
  }

  public double imagesPerSecond() {
    return imagesPerSecond;
  }
}
