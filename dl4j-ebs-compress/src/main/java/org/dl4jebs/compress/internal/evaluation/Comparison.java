package org.dl4jebs.compress.internal.evaluation;

import java.util.ArrayList;
import java.util.List;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.data.Sampling;
import org.dl4jebs.compress.internal.measures.Measure;
import org.dl4jebs.compress.internal.measures.Tallies;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.ProgressMeter;
import org.dl4jebs.compress.internal.model.Scorer;

/** A compressed model beside the float one, on the same images. Shares are in percent. */
public final class Comparison {
  /** One for each output. */
  public final List<OutputFigures> outputs = new ArrayList<>();

  public final Gallery gallery;

  final List<Measure> measures = new ArrayList<>();

  private final ImageSet images;
  private final boolean labelled;
  private final int[] floatClasses;
  private final int[] classes;
  private long agreeing;
  private long positions;
  private double squaredError;
  private double squaredSize;

  /** Runs both models. */
  public Comparison(
      Scorer original, Scorer compressed, Judging judging, ImageSet images, Messages messages) {
    this.images = images;
    labelled = judging.usesLabels(images);
    gallery = new Gallery(images, original.format(), original.classNames());
    floatClasses = new int[images.size()];
    classes = new int[images.size()];
    List<Tallies> before = judging.start(images);
    List<Tallies> after = judging.start(images);
    after.forEach(tallies -> measures.add(tallies.measure));
    int batchSize = Inputs.batchSize(original.format());
    try (ProgressMeter task = messages.task("test", images.size())) {
      for (int first = 0; first < images.size(); first += batchSize) {
        List<List<float[]>> wanted = Judging.rows(original, images, first, batchSize);
        List<List<float[]>> found = Judging.rows(compressed, images, first, batchSize);
        for (int i = 0; i < wanted.size(); i++) {
          for (int output = 0; output < after.size(); output++) {
            float[] floatRows = wanted.get(i).get(output);
            before.get(output).add(floatRows, floatRows, images.label(first + i));
            after.get(output).add(floatRows, found.get(i).get(output), images.label(first + i));
            gallery.offer(first + i, after.get(output), floatRows, found.get(i).get(output));
          }
          addFirstOutput(first + i, wanted.get(i).get(0), found.get(i).get(0));
        }
        task.advance(wanted.size());
      }
    }
    after.forEach(tallies -> outputs.add(OutputFigures.of(before.get(outputs.size()), tallies)));
  }

  private void addFirstOutput(int image, float[] expected, float[] actual) {
    Measure measure = measures.get(0);
    for (int start = 0; start < expected.length; start += measure.output.channels(), positions++) {
      floatClasses[image] = measure.classAt(expected, start);
      classes[image] = measure.classAt(actual, start);
      agreeing += floatClasses[image] == classes[image] ? 1 : 0;
    }
    for (int i = 0; i < expected.length; i++) {
      squaredError += Math.pow(actual[i] - expected[i], 2);
      squaredSize += (double) expected[i] * expected[i];
    }
  }

  /**
   * The share of images, or of a map's positions, whose first output has the float model's class.
   */
  public double agreement() {
    return 100.0 * (double) agreeing / (double) positions;
  }

  /** The size of the first output's error, as a share of the float output's size. */
  public double outputError() {
    return squaredError == 0
        ? 0
        : 100 * Math.sqrt(squaredError / Math.max(squaredSize, squaredError / 1e6));
  }

  public boolean isLabelled() {
    return labelled;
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
