package org.dl4jebs.compress.internal.preparation;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.DoubleStream;
import org.dl4jebs.bd.internal.image.ClassScores;

/** A model's logits, or other outputs, for unlabelled images that were prepared in one way. */
final class Answers {
  /** The spread that logits are given, so that a way gains nothing by making them larger. */
  private static final double SPREAD = 3;

  /** In nats. */
  private static final double LEAST_GAP = 0.05;

  final Preparation preparation;
  private final boolean classes;
  private final double[] sums;
  private final List<float[]> logits = new ArrayList<>();
  private double squares;
  private int count;

  /** With {@code classes}, the values of an image are the logits of one choice. */
  Answers(Preparation preparation, int size, boolean classes) {
    this.preparation = preparation;
    this.classes = classes;
    sums = new double[size];
  }

  void add(float[] outputs) {
    for (int at = 0; at < outputs.length; at += sums.length, count++) {
      float[] row = Arrays.copyOfRange(outputs, at, at + sums.length);
      if (classes) {
        logits.add(Trial.centred(row));
      }
      for (int i = 0; i < row.length; i++) {
        sums[i] += row[i];
        squares += (double) row[i] * row[i];
      }
    }
  }

  int imageCount() {
    return count;
  }

  /** The root mean square of the values. */
  double size() {
    double size = Math.sqrt(squares / count / sums.length);
    return Double.isNaN(size) ? Double.POSITIVE_INFINITY : size;
  }

  /** The same of their differences from image to image. */
  double variation() {
    double steady = DoubleStream.of(sums).map(sum -> sum * sum).sum() / count;
    double variance = (squares - steady) / count / sums.length;
    return variance > 0 ? Math.sqrt(variance) : 0;
  }

  /**
   * How far each image's answer is from the mean answer, as a KL divergence. The mean of these is
   * the information that answers carry about images: it is high if they are both sure and various.
   */
  double[] information() {
    double scale = SPREAD / Math.max(size(), Float.MIN_NORMAL);
    List<float[]> answers = new ArrayList<>();
    double[] mean = new double[sums.length];
    for (float[] row : logits) {
      float[] scaled = new float[row.length];
      for (int i = 0; i < row.length; i++) {
        scaled[i] = (float) (row[i] * scale);
      }
      float[] answer = ClassScores.probabilities(scaled, false);
      answers.add(answer);
      Arrays.setAll(mean, i -> mean[i] + answer[i] / (double) count);
    }
    double[] distances = new double[answers.size()];
    for (int image = 0; image < distances.length; image++) {
      float[] answer = answers.get(image);
      for (int i = 0; i < answer.length; i++) {
        distances[image] += answer[i] > 0 ? answer[i] * Math.log(answer[i] / mean[i]) : 0;
      }
    }
    return distances;
  }

  double meanInformation() {
    return DoubleStream.of(information()).average().orElse(0);
  }

  /** Whether they tell less than the other's on the same images, by so many standard errors. */
  boolean tellLessThan(Answers other, double errors) {
    return Trial.exceeds(other.information(), information(), LEAST_GAP, errors);
  }
}
