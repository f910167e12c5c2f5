package org.dl4jebs.compress.internal.measures;

import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.dl4jebs.bd.internal.image.ClassScores;
import org.dl4jebs.compress.OutputKind;
import org.dl4jebs.compress.internal.data.Sampling;
import org.dl4jebs.compress.internal.model.Output;
import org.dl4jebs.layers.internal.network.Head;

/** The float model's values of one output for a few images, and what they show it to be. */
public final class OutputSample {
  /** A vector of fewer values is taken for measurements, and not for an embedding. */
  private static final int LEAST_EMBEDDING = 16;

  /** A detector's cell has a box and a confidence, and stands for 8 by 8 pixels or more. */
  private static final int LEAST_GRID_CHANNELS = 5;

  private static final int LEAST_CELL_SIDE = 8;

  /** The logit of 0.9. */
  private static final double DECIDED_LOGIT = 2.2;

  private static final double FAIRLY_SURE = 0.8;
  private static final double VERY_SURE = 0.9;

  private final Output output;
  private final List<float[]> examples;

  /** Each example is a row of channels for each position. */
  public OutputSample(Output output, List<float[]> examples) {
    this.output = output;
    this.examples = examples;
  }

  /**
   * Values that are wrongly taken for classes could be ruined unseen, while classes that are taken
   * for values only get a stricter measure. So classes need evidence.
   *
   * @param hasClasses whether labels or class names belong to this output
   */
  public OutputKind infer(boolean hasClasses, int inputWidth) {
    boolean sigmoid = output.head() == Head.Kind.SIGMOID;
    if (output.head() == Head.Kind.SOFTMAX || (hasClasses && !output.isMap())) {
      return output.isMap() ? OutputKind.MAP : OutputKind.CLASSES;
    } else if (sigmoid && areDecided()) {
      return output.isMap()
          ? OutputKind.MAP
          : output.channels() == 1 ? OutputKind.CLASSES : OutputKind.TAGS;
    } else if (!output.isMap()) {
      return !sigmoid && areLogits()
          ? OutputKind.CLASSES
          : !sigmoid && output.channels() >= LEAST_EMBEDDING
              ? OutputKind.EMBEDDING
              : OutputKind.REGRESSION;
    }
    boolean coarse =
        output.width() * LEAST_CELL_SIDE <= inputWidth
            || output.width() == output.size() / output.channels();
    if (!sigmoid
        && !coarse
        && (output.channels() == 1 ? hasBothSigns() && areDecided() : areLogits())) {
      return OutputKind.MAP;
    }
    return output.channels() >= LEAST_GRID_CHANNELS && !sigmoid
        ? OutputKind.GRID
        : OutputKind.REGRESSION;
  }

  /** The measure for images without labels. */
  public Measure measure(OutputKind kind) {
    switch (kind) {
      case CLASSES:
        return byConfidence();
      case TAGS:
      case MAP:
        boolean exclusive =
            kind == OutputKind.MAP && output.channels() > 1 && output.head() != Head.Kind.SIGMOID;
        return new OverlapMeasure(
            output, kind, exclusive, exclusive ? background() : OverlapMeasure.NO_BACKGROUND);
      case EMBEDDING:
        return new EmbeddingMeasure(output);
      default:
        return new ErrorMeasure(output, kind, examples);
    }
  }

  private Measure byConfidence() {
    double confidence = meanConfidence();
    // A model that is unsure of most images would expect to lose little, whatever happened.
    ClassMeasure.Credit credit =
        confidence >= leastTrustedConfidence()
            ? ClassMeasure.Credit.PROBABILITY
            : ClassMeasure.Credit.AGREEMENT;
    // One that is sure of nearly all may be right even where it doubts, so its doubts count for
    // less.
    double sureness = (confidence - FAIRLY_SURE) / (VERY_SURE - FAIRLY_SURE);
    return new ClassMeasure(output, credit, 1 + Math.max(0, Math.min(1, sureness)));
  }

  /** Half of the way from chance to certainty. */
  private double leastTrustedConfidence() {
    return (1 + 1.0 / output.classCount()) / 2;
  }

  private Stream<float[]> rows() {
    int channels = output.channels();
    return examples.stream()
        .flatMap(
            values ->
                IntStream.range(0, values.length / channels)
                    .mapToObj(
                        row -> Arrays.copyOfRange(values, row * channels, (row + 1) * channels)));
  }

  private DoubleStream values() {
    return examples.stream().flatMapToDouble(OutputSample::stream);
  }

  private static DoubleStream stream(float[] values) {
    return IntStream.range(0, values.length).mapToDouble(i -> values[i]);
  }

  private double meanConfidence() {
    return rows()
        .mapToDouble(
            row -> Arrays.stream(ClassMeasure.probabilities(output, row, 1)).max().orElseThrow())
        .average()
        .orElse(0);
  }

  /** Answers of yes or no lie near the ends of a sigmoid; a position or a brightness does not. */
  private boolean areDecided() {
    return values()
            .map(value -> output.isProbabilities() ? Math.log(value / (1 - value)) : value)
            .map(logit -> Math.abs(logit) > DECIDED_LOGIT ? 1 : 0)
            .average()
            .orElse(0)
        > 0.5;
  }

  private boolean hasBothSigns() {
    return values().anyMatch(value -> value < 0) && values().anyMatch(value -> value > 0);
  }

  /**
   * Logits give confident answers. Among many, the largest stands out further than it would by
   * chance; among few, their sum stays put, since a softmax gives it no gradient.
   */
  private boolean areLogits() {
    int count = output.channels();
    if (count < 2
        || values().noneMatch(value -> value < 0)
        || meanConfidence() < leastTrustedConfidence()) {
      return false;
    }
    double lead = 0;
    double variance = 0;
    double meanSquare = 0;
    for (float[] row : (Iterable<float[]>) rows()::iterator) {
      DoubleSummaryStatistics all = stream(row).summaryStatistics();
      lead += Math.pow(all.getMax() - all.getAverage(), 2);
      variance += stream(row).map(value -> Math.pow(value - all.getAverage(), 2)).sum() / count;
      meanSquare += all.getAverage() * all.getAverage();
    }
    // The largest of n normal values is under sqrt(2 ln n) deviations above their mean.
    return lead > 2 * Math.log(count) * variance
        || (count < LEAST_EMBEDDING && 10 * count * meanSquare < variance);
  }

  private int background() {
    int[] classes = rows().mapToInt(row -> ClassScores.best(row, 0, row.length)).toArray();
    int[] sizes = Sampling.classSizes(classes, output.channels());
    return IntStream.range(0, sizes.length)
        .filter(each -> 2L * sizes[each] > classes.length && sizes[each] < classes.length)
        .findFirst()
        .orElse(OverlapMeasure.NO_BACKGROUND);
  }
}
