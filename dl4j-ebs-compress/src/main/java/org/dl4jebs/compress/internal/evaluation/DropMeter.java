package org.dl4jebs.compress.internal.evaluation;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.ProgressMeter;
import org.dl4jebs.compress.internal.model.Output;
import org.dl4jebs.compress.internal.model.Scorer;

/**
 * Measures models against the float one on the same images, which the float model is run on once.
 */
public final class DropMeter {
  private final ImageSet images;
  private final Messages messages;
  private final Output output;
  private final int batchSize;
  private final List<float[]> expected = new ArrayList<>();

  public DropMeter(Scorer original, ImageSet images, Messages messages) {
    this.messages = messages;
    output = original.output();
    // The float outputs are kept, and those of a map are large.
    this.images = images.limit(Math.max(1, 50_000_000 / output.size()));
    batchSize = Inputs.batchSize(original.format());
    run(original, (first, outputs) -> expected.add(outputs));
  }

  private boolean isLabelled() {
    return images.classCount() > 1;
  }

  /**
   * What a drop is a drop of. An embedding, say, has no classes, so its likeness is 1 less its
   * relative error.
   */
  public String measure() {
    return isLabelled() ? "Top-1" : output.isKnownToBeClasses() ? "Agreement" : "Likeness";
  }

  public int imageCount() {
    return images.size();
  }

  public Drop of(Scorer compressed) {
    double[] own = new double[images.size()];
    for (int batch = 0; batch < expected.size(); batch++) {
      score(batch * batchSize, expected.get(batch), own);
    }
    return Drop.of(own, scores(compressed));
  }

  /** What the second of two compressed models loses against the first. */
  public Drop between(Scorer first, Scorer second) {
    return Drop.of(scores(first), scores(second));
  }

  private double[] scores(Scorer scorer) {
    double[] scores = new double[images.size()];
    run(scorer, (first, outputs) -> score(first, outputs, scores));
    return scores;
  }

  private void score(int first, float[] outputs, double[] scores) {
    float[] wanted = expected.get(first / batchSize);
    int size = output.size();
    for (int i = 0; i < outputs.length / size; i++) {
      scores[first + i] =
          score(
              Arrays.copyOfRange(wanted, i * size, (i + 1) * size),
              Arrays.copyOfRange(outputs, i * size, (i + 1) * size),
              first + i);
    }
  }

  private double score(float[] wanted, float[] found, int image) {
    if (isLabelled()) {
      return output.classes(found)[0] == images.label(image) ? 1 : 0;
    }
    if (output.isKnownToBeClasses()) {
      int[] classes = output.classes(wanted);
      int[] given = output.classes(found);
      return IntStream.range(0, classes.length)
          .map(i -> classes[i] == given[i] ? 1 : 0)
          .average()
          .orElseThrow();
    }
    double error =
        IntStream.range(0, wanted.length).mapToDouble(i -> Math.pow(found[i] - wanted[i], 2)).sum();
    double size = IntStream.range(0, wanted.length).mapToDouble(i -> Math.pow(wanted[i], 2)).sum();
    return error == 0 ? 1 : 1 - Math.sqrt(error / Math.max(size, error));
  }

  private void run(Scorer scorer, BiConsumer<Integer, float[]> reader) {
    try (ProgressMeter task = messages.task("held-out", images.size())) {
      for (int first = 0; first < images.size(); first += batchSize) {
        reader.accept(first, scorer.outputs(images.inputs(first, batchSize, scorer.format())));
        task.advance(Math.min(batchSize, images.size() - first));
      }
    }
  }
}
