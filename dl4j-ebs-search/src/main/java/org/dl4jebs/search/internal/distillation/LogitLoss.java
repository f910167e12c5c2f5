package org.dl4jebs.search.internal.distillation;

import java.util.Arrays;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Head;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/**
 * A loss on a head's logits or raw values: the KL divergence from the targets at a temperature, or
 * the squared error. DL4J hands it one row for each position of each example.
 */
final class LogitLoss implements ILossFunction {
  private static final long serialVersionUID = 1;
  private static final double MOST_CLASS_WEIGHT = 50;

  @JsonProperty private final Head.Kind kind;
  @JsonProperty private final double temperature;
  @JsonProperty private final double weight;
  @JsonProperty private final boolean labelled;

  /** The weight of each class of a map; empty to count all positions alike. */
  @JsonProperty private final double[] classWeights;

  LogitLoss(Head.Kind kind, double temperature, double weight, boolean labelled) {
    this(kind, temperature, weight, labelled, null);
  }

  /**
   * Raw values are divided by the temperature too, which makes their error a relative one.
   *
   * @param labelled whether the targets are one-hot labels, and not a teacher's logits
   */
  LogitLoss(
      @JsonProperty("kind") Head.Kind kind,
      @JsonProperty("temperature") double temperature,
      @JsonProperty("weight") double weight,
      @JsonProperty("labelled") boolean labelled,
      @JsonProperty("classWeights") double @Nullable [] classWeights) {
    this.classWeights = classWeights == null ? new double[0] : classWeights;
    this.kind = kind;
    this.temperature = temperature;
    this.weight = weight;
    this.labelled = labelled;
  }

  /**
   * The same, with the rare classes of these rows of a teacher's map counting as much as the
   * common.
   */
  LogitLoss balanced(float[] rows, int width) {
    double[] shares = new double[width + 1];
    for (int start = 0; start < rows.length; start += width) {
      shares[classAt(rows, start, width)] += (double) width / rows.length;
    }
    long present = Arrays.stream(shares).filter(share -> share > 0).count();
    double[] weights =
        Arrays.stream(shares)
            .map(share -> Math.min(MOST_CLASS_WEIGHT, 1 / (share * (double) present)))
            .toArray();
    return new LogitLoss(kind, temperature, weight, labelled, weights);
  }

  /** A position where no sigmoid is on has a class of its own, after the channels. */
  private int classAt(float[] logits, int start, int width) {
    int best = 0;
    for (int i = 1; i < width; i++) {
      best = logits[start + i] > logits[start + best] ? i : best;
    }
    return kind == Head.Kind.SIGMOID && logits[start + best] <= 0 ? width : best;
  }

  /** The loss of each row, with its gradient by each value left in {@code gradient}. */
  double[] evaluate(float[] targets, float[] values, int width, float[] gradient) {
    double[] losses = new double[values.length / width];
    // A single output stands for the second of two labelled classes.
    int targetWidth = targets.length / losses.length;
    double[] target = new double[width];
    double[] value = new double[width];
    for (int row = 0; row < losses.length; row++) {
      for (int i = 0; i < width; i++) {
        target[i] = targets[(row + 1) * targetWidth - width + i] / temperature;
        value[i] = values[row * width + i] / temperature;
      }
      double scale =
          classWeights.length == 0
              ? weight
              : weight * classWeights[classAt(targets, row * width, width)];
      losses[row] = scale * compare(target, value);
      for (int i = 0; i < width; i++) {
        gradient[row * width + i] = (float) (scale * value[i] / temperature);
      }
    }
    return losses;
  }

  /** Returns the loss, and overwrites the values with its gradient. */
  private double compare(double[] target, double[] value) {
    double loss = 0;
    if (kind == Head.Kind.RAW) {
      for (int i = 0; i < value.length; i++) {
        double error = value[i] - target[i];
        loss += error * error / value.length;
        value[i] = 2 * error / value.length;
      }
    } else if (kind == Head.Kind.SIGMOID) {
      for (int i = 0; i < value.length; i++) {
        double wanted = labelled ? target[i] : sigmoid(target[i]);
        loss += softplus(value[i]) - wanted * value[i];
        loss -= labelled ? 0 : softplus(target[i]) - wanted * target[i];
        value[i] = sigmoid(value[i]) - wanted;
      }
    } else {
      double targetTotal = logSumExp(target);
      double valueTotal = logSumExp(value);
      for (int i = 0; i < value.length; i++) {
        double logWanted = labelled ? 0 : target[i] - targetTotal;
        double wanted = labelled ? target[i] : Math.exp(logWanted);
        loss += wanted * (logWanted - value[i] + valueTotal);
        value[i] = Math.exp(value[i] - valueTotal) - wanted;
      }
    }
    return loss;
  }

  private static double sigmoid(double x) {
    return 1 / (1 + Math.exp(-x));
  }

  private static double softplus(double x) {
    return Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));
  }

  private static double logSumExp(double[] values) {
    double largest = Double.NEGATIVE_INFINITY;
    for (double value : values) {
      largest = Math.max(largest, value);
    }
    double sum = 0;
    for (double value : values) {
      sum += Math.exp(value - largest);
    }
    return largest + Math.log(sum);
  }

  private double[] evaluate(INDArray targets, INDArray values, float[] gradient) {
    return evaluate(
        Tensors.toFloats(targets), Tensors.toFloats(values), (int) values.size(1), gradient);
  }

  private double[] losses(INDArray targets, INDArray preOutput, IActivation activation) {
    return evaluate(
        targets,
        activation.getActivation(preOutput.dup(), true),
        new float[(int) preOutput.length()]);
  }

  @Override
  public double computeScore(
      INDArray targets,
      INDArray preOutput,
      IActivation activation,
      INDArray mask,
      boolean average) {
    double[] losses = losses(targets, preOutput, activation);
    return Arrays.stream(losses).sum() / (average ? losses.length : 1);
  }

  @Override
  public INDArray computeScoreArray(
      INDArray targets, INDArray preOutput, IActivation activation, INDArray mask) {
    return Nd4j.createFromArray(losses(targets, preOutput, activation))
        .castTo(preOutput.dataType())
        .reshape(-1, 1);
  }

  @Override
  public INDArray computeGradient(
      INDArray targets, INDArray preOutput, IActivation activation, INDArray mask) {
    float[] values = new float[(int) preOutput.length()];
    evaluate(targets, activation.getActivation(preOutput.dup(), true), values);
    INDArray gradient = Nd4j.createUninitialized(preOutput.dataType(), preOutput.shape(), 'c');
    Tensors.assign(gradient, values);
    return activation.backprop(preOutput.dup('c'), gradient).getFirst();
  }

  @Override
  public Pair<Double, INDArray> computeGradientAndScore(
      INDArray targets,
      INDArray preOutput,
      IActivation activation,
      INDArray mask,
      boolean average) {
    return new Pair<>(
        computeScore(targets, preOutput, activation, mask, average),
        computeGradient(targets, preOutput, activation, mask));
  }

  @Override
  public String name() {
    return "LogitLoss";
  }
}
