package org.dl4jebs.compress.internal.evaluation;

import java.util.stream.IntStream;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.data.Sampling;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.ProgressMeter;
import org.dl4jebs.compress.internal.model.Output;
import org.dl4jebs.compress.internal.model.Scorer;

/** A compressed model beside the float one, on the same images. Shares are in percent. */
public final class Comparison {
  private final Output output;
  private final ImageSet images;
  private final int[] floatClasses;
  private final int[] classes;
  private long agreeing;
  private long positions;
  private double squaredError;
  private double squaredSize;

  /** Runs both models. Images whose {@code classCount} is 1 have no labels. */
  public Comparison(Scorer original, Scorer compressed, ImageSet images, Messages messages) {
    this.images = images;
    output = original.output();
    floatClasses = new int[images.size()];
    classes = new int[images.size()];
    int batchSize = Inputs.batchSize(original.format());
    try (ProgressMeter task = messages.task("test", images.size())) {
      for (int first = 0; first < images.size(); first += batchSize) {
        add(
            first,
            original.outputs(images.inputs(first, batchSize, original.format())),
            compressed.outputs(images.inputs(first, batchSize, compressed.format())));
        task.advance(Math.min(batchSize, images.size() - first));
      }
    }
  }

  private void add(int first, float[] expected, float[] actual) {
    int[] wanted = output.classes(expected);
    int[] found = output.classes(actual);
    positions += wanted.length;
    agreeing += IntStream.range(0, wanted.length).filter(i -> wanted[i] == found[i]).count();
    if (!output.isMap()) {
      System.arraycopy(wanted, 0, floatClasses, first, wanted.length);
      System.arraycopy(found, 0, classes, first, found.length);
    }
    for (int i = 0; i < expected.length; i++) {
      squaredError += Math.pow(actual[i] - expected[i], 2);
      squaredSize += (double) expected[i] * expected[i];
    }
  }

  /** The share of images, or of a map's positions, that are given the float model's class. */
  public double agreement() {
    return 100.0 * (double) agreeing / (double) positions;
  }

  /** The size of the outputs' error, as a share of the float outputs' size. */
  public double outputError() {
    return squaredError == 0
        ? 0
        : 100 * Math.sqrt(squaredError / Math.max(squaredSize, squaredError / 1e6));
  }

  public boolean isLabelled() {
    return images.classCount() > 1;
  }

  /** Whether the outputs are classes, by their head or by the labels. */
  boolean isAboutClasses() {
    return isLabelled() || output.isKnownToBeClasses();
  }

  public int imageCount() {
    return images.size();
  }

  public int[] classSizes() {
    return Sampling.classSizes(images.labels(), images.classCount());
  }

  /** Only for labelled images. */
  public Accuracy floatAccuracy() {
    return Accuracy.of(floatClasses, images.labels());
  }

  /** Only for labelled images. */
  public Accuracy accuracy() {
    return Accuracy.of(classes, images.labels());
  }
}
