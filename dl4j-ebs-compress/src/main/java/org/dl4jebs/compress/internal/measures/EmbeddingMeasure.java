package org.dl4jebs.compress.internal.measures;

import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.dl4jebs.compress.OutputKind;
import org.dl4jebs.compress.internal.model.Output;

/**
 * Scores an embedding by the lower of two figures: its cosine with the float model's, and the share
 * of images whose nearest neighbour stays among their five nearest. Vectors that share a large
 * common part keep their cosine even when they are ruined, and only their neighbours show it.
 */
final class EmbeddingMeasure extends Measure {
  private static final int GALLERY = 500;
  private static final int NEAR = 5;
  private static final double WARNING_POINTS = 10;

  EmbeddingMeasure(Output output) {
    super(output, OutputKind.EMBEDDING, "likeness", WARNING_POINTS);
  }

  @Override
  int groupSize() {
    return GALLERY;
  }

  @Override
  double[] tally(List<float[]> wanted, List<float[]> found, int image, int label) {
    double[] before = cosines(wanted, image);
    double[] after = cosines(found, image);
    int nearest =
        IntStream.range(0, before.length)
            .reduce((one, other) -> before[other] > before[one] ? other : one)
            .orElseThrow();
    // Images that the float model cannot tell apart are one neighbour, but a new tie is a loss.
    long ahead =
        IntStream.range(0, after.length)
            .filter(other -> before[other] < before[nearest] && after[other] >= after[nearest])
            .count();
    return new double[] {
      cosine(wanted.get(image), found.get(image)), ahead < NEAR ? 1 : 0, ahead == 0 ? 1 : 0
    };
  }

  private static double[] cosines(List<float[]> vectors, int image) {
    return IntStream.range(0, vectors.size())
        .mapToDouble(other -> other == image ? -2 : cosine(vectors.get(image), vectors.get(other)))
        .toArray();
  }

  private static double cosine(float[] first, float[] second) {
    double product = 0;
    double firstSquares = 0;
    double secondSquares = 0;
    for (int i = 0; i < first.length; i++) {
      product += (double) first[i] * second[i];
      firstSquares += (double) first[i] * first[i];
      secondSquares += (double) second[i] * second[i];
    }
    return product == 0
        ? (firstSquares + secondSquares == 0 ? 1 : 0)
        : product / Math.sqrt(firstSquares * secondSquares);
  }

  @Override
  double score(double[] sums, int images) {
    return Math.max(0, Math.min(sums[0], sums[1])) / images;
  }

  @Override
  Map<String, Double> details(double[] sums, int images) {
    return Map.of(
        "cosine",
        sums[0] / images,
        "neighboursNear",
        sums[1] / images,
        "neighboursKept",
        sums[2] / images);
  }
}
