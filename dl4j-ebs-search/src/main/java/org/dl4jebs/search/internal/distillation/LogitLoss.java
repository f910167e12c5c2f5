package org.dl4jebs.search.internal.distillation;

import java.util.Arrays;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Head;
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

  @JsonProperty private final Head.Kind kind;
  @JsonProperty private final double temperature;
  @JsonProperty private final double weight;
  @JsonProperty private final boolean labelled;

  /**
   * Raw values are divided by the temperature too, which makes their error a relative one.
   *
   * @param labelled whether the targets are one-hot labels, and not a teacher's logits
   */
  LogitLoss(
      @JsonProperty("kind") Head.Kind kind,
      @JsonProperty("temperature") double temperature,
      @JsonProperty("weight") double weight,
      @JsonProperty("labelled") boolean labelled) {
    this.kind = kind;
    this.temperature = temperature;
    this.weight = weight;
    this.labelled = labelled;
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
      losses[row] = weight * compare(target, value);
      for (int i = 0; i < width; i++) {
        gradient[row * width + i] = (float) (weight * value[i] / temperature);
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
