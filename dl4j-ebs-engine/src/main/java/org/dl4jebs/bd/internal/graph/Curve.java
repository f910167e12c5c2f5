package org.dl4jebs.bd.internal.graph;

import java.util.List;

/** An activation function that is not a {@link Rectifier}. */
public final class Curve extends Op {
  /** Files store these by name. */
  public enum Kind {
    SOFTMAX,
    SIGMOID,
    HARD_SIGMOID,
    TANH,
    RATIONAL_TANH,
    RECTIFIED_TANH,
    ELU,
    SELU,
    SOFTPLUS,
    SOFTSIGN,
    SWISH,
    MISH,
    GELU_SIGMOID,
    GELU_TANH,
    CUBE,
    THRESHOLD,
    HARD_SWISH,
    POWER,
    GELU,
    LOG_SOFTMAX
  }

  public final Kind kind;

  /** ELU's alpha, the threshold, the slope of hard-swish's gate, or the power of the magnitude. */
  public final float parameter;

  public Curve(String name, Op input, Kind kind, float parameter) {
    super(name, List.of(input), input.shape);
    Limits.require(Float.isFinite(parameter), "its parameter is " + parameter);
    this.kind = kind;
    this.parameter = parameter;
  }

  /** The value at {@code x}. For the softmaxes, which run over channels, this is the numerator. */
  public double at(double x) {
    switch (kind) {
      case SOFTMAX:
      case LOG_SOFTMAX:
        return Math.exp(x);
      case SIGMOID:
        return sigmoid(x);
      case HARD_SIGMOID:
        return Math.min(1, Math.max(0, 0.2 * x + 0.5));
      case TANH:
        return Math.tanh(x);
      case RATIONAL_TANH:
        double y = Math.abs(x) * 2 / 3;
        return 1.7159 * Math.signum(x) * (1 - 1 / (1 + y + y * y + 1.41645 * y * y * y * y));
      case RECTIFIED_TANH:
        return Math.max(0, Math.tanh(x));
      case ELU:
        return x >= 0 ? x : parameter * Math.expm1(x);
      case SELU:
        return 1.0507009873554805 * (x > 0 ? x : 1.6732632423543772 * Math.expm1(x));
      case SOFTPLUS:
        return softplus(x);
      case SOFTSIGN:
        return x / (1 + Math.abs(x));
      case SWISH:
        return x * sigmoid(x);
      case MISH:
        return x * Math.tanh(softplus(x));
      case GELU_SIGMOID:
        return x * sigmoid(1.702 * x);
      case GELU_TANH:
        return x / 2 * (1 + Math.tanh(Math.sqrt(2 / Math.PI) * (x + parameter * x * x * x)));
      case CUBE:
        return x * x * x;
      case THRESHOLD:
        return x > parameter ? x : 0;
      case HARD_SWISH:
        return x * Math.min(1, Math.max(0, parameter * x + 0.5));
      case POWER:
        return Math.pow(Math.abs(x), parameter);
      case GELU:
        return x * normalShare(x);
    }
    throw new AssertionError(kind);
  }

  /** The standard normal distribution up to {@code x}, by a series whose terms have one sign. */
  private static double normalShare(double x) {
    if (Math.abs(x) > 9) {
      return x > 0 ? 1 : 0;
    }
    double sum = 0;
    double term = x;
    for (int odd = 3; Math.abs(term) > 1e-17 * Math.abs(sum); odd += 2) {
      sum += term;
      term *= x * x / odd;
    }
    return 0.5 + sum * Math.exp(-x * x / 2) / Math.sqrt(2 * Math.PI);
  }

  private static double sigmoid(double x) {
    return 1 / (1 + Math.exp(-x));
  }

  private static double softplus(double x) {
    return Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));
  }

  @Override
  public Op reading(List<Op> sources) {
    return new Curve(name, sources.get(0), kind, parameter);
  }

  @Override
  public <E extends Exception> void accept(OpVisitor<E> visitor) throws E {
    visitor.visit(this);
  }
}
