package org.dl4jebs.cli;

import java.util.stream.IntStream;
import org.dl4jebs.cli.internal.data.ImageSet;
import org.dl4jebs.cli.internal.model.Scorer;

/** How often a model is right about a set of images, in percent. */
final class Accuracy {
  private static final int MAX_BATCH = 64;
  private static final int MAX_BATCH_VALUES = 1 << 20;

  final double top1;
  final double top5;
  final double imagesPerSecond;

  private Accuracy(double top1, double top5, double imagesPerSecond) {
    this.top1 = top1;
    this.top5 = top5;
    this.imagesPerSecond = imagesPerSecond;
  }

  static Accuracy measure(Scorer scorer, ImageSet images, Terminal terminal) {
    int inputSize = scorer.format().shape().size();
    int batchSize = Math.max(1, Math.min(MAX_BATCH, MAX_BATCH_VALUES / inputSize));
    int[] ranks = new int[images.size()];
    try (Progress progress = terminal.progress("test", 0, images.size())) {
      for (int start = 0; start < images.size(); start += batchSize) {
        int first = start;
        int count = Math.min(batchSize, images.size() - first);
        float[] inputs = new float[count * inputSize];
        IntStream.range(0, count)
            .parallel()
            .forEach(
                i ->
                    System.arraycopy(
                        images.input(first + i, scorer.format()),
                        0,
                        inputs,
                        i * inputSize,
                        inputSize));
        float[] scores = scorer.scores(inputs);
        for (int i = 0; i < count; i++) {
          ranks[first + i] =
              rank(scores, i * scorer.classCount(), scorer.classCount(), images.label(first + i));
        }
        progress.advance(count);
      }
      return new Accuracy(
          percentBelow(ranks, 1), percentBelow(ranks, 5), progress.imagesPerSecond());
    }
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

  private static double percentBelow(int[] ranks, int limit) {
    return 100.0 * (double) IntStream.of(ranks).filter(rank -> rank < limit).count() / ranks.length;
  }
}
