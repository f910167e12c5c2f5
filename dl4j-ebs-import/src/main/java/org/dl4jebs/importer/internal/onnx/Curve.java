package org.dl4jebs.importer.internal.onnx;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.List;
import java.util.function.DoubleUnaryOperator;
import java.util.function.Supplier;
import org.apache.commons.math3.special.Erf;
import org.dl4jebs.importer.internal.operations.Activation;
import org.dl4jebs.nn.ActivationClip;
import org.dl4jebs.nn.ActivationErfGelu;
import org.dl4jebs.nn.ActivationHardGate;
import org.dl4jebs.nn.ActivationHardSwish;
import org.dl4jebs.nn.ActivationTanhGelu;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationELU;
import org.nd4j.linalg.activations.impl.ActivationLReLU;
import org.nd4j.linalg.activations.impl.ActivationMish;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.activations.impl.ActivationReLU6;
import org.nd4j.linalg.activations.impl.ActivationSELU;
import org.nd4j.linalg.activations.impl.ActivationSigmoid;
import org.nd4j.linalg.activations.impl.ActivationSoftPlus;
import org.nd4j.linalg.activations.impl.ActivationSoftSign;
import org.nd4j.linalg.activations.impl.ActivationSwish;
import org.nd4j.linalg.activations.impl.ActivationTanH;

/** An activation that has a layer, with its formula. */
final class Curve {
  static final Curve RELU = clip(0, Double.POSITIVE_INFINITY);
  static final Curve SIGMOID = new Curve(Curve::sigmoid, ActivationSigmoid::new);
  static final Curve TANH = new Curve(Math::tanh, ActivationTanH::new);
  static final Curve SOFTPLUS = new Curve(Curve::softplus, ActivationSoftPlus::new);
  static final Curve SOFTSIGN = new Curve(x -> x / (1 + Math.abs(x)), ActivationSoftSign::new);
  static final Curve SWISH = new Curve(x -> x * sigmoid(x), ActivationSwish::new);
  static final Curve MISH = new Curve(x -> x * Math.tanh(softplus(x)), ActivationMish::new);
  static final Curve HARD_SWISH =
      new Curve(x -> x * Math.max(0, Math.min(1, x / 6 + 0.5)), ActivationHardSwish::new);
  static final Curve GELU =
      new Curve(x -> x * (1 + erf(x / Math.sqrt(2))) / 2, ActivationErfGelu::new);
  static final Curve GELU_TANH =
      new Curve(
          x -> x * (1 + Math.tanh(Math.sqrt(2 / Math.PI) * (x + 0.044715 * x * x * x))) / 2,
          ActivationTanhGelu::new);

  static final double SELU_ALPHA = 1.6732632423543772;
  static final double SELU_GAMMA = 1.0507009873554805;
  static final Curve SELU =
      new Curve(x -> SELU_GAMMA * (x > 0 ? x : SELU_ALPHA * Math.expm1(x)), ActivationSELU::new);

  /** What exporters write as several nodes. */
  static final List<Curve> SPELLED_OUT =
      List.of(
          RELU,
          clip(0, 6),
          hardSigmoid(1 / 6.0, 0.5),
          hardSigmoid(0.2, 0.5),
          HARD_SWISH,
          SWISH,
          GELU,
          GELU_TANH,
          MISH,
          SIGMOID,
          SOFTPLUS,
          SOFTSIGN,
          elu(1),
          SELU);

  final DoubleUnaryOperator formula;
  private final Supplier<IActivation> layer;

  private Curve(DoubleUnaryOperator formula, Supplier<IActivation> layer) {
    this.formula = formula;
    this.layer = layer;
  }

  Signal of(Node node, Signal x) {
    return x.map(values -> new Activation(node.name, values, layer.get()));
  }

  static Curve clip(double low, double high) {
    require(
        low <= high && low < Float.MAX_VALUE && high > -Float.MAX_VALUE,
        "it clips from " + low + " to " + high);
    return new Curve(
        x -> Math.max(low, Math.min(high, x)),
        () -> {
          if (low == 0 && high >= Float.MAX_VALUE) {
            return new ActivationReLU();
          }
          return low == 0 && high == 6 ? new ActivationReLU6() : new ActivationClip(low, high);
        });
  }

  static Curve leaky(double slope) {
    require(Double.isFinite(slope), "its alpha is " + slope);
    return new Curve(x -> x > 0 ? x : slope * x, () -> new ActivationLReLU(slope));
  }

  static Curve elu(double alpha) {
    require(Double.isFinite(alpha), "its alpha is " + alpha);
    return new Curve(x -> x > 0 ? x : alpha * Math.expm1(x), () -> new ActivationELU(alpha));
  }

  static Curve hardSigmoid(double slope, double offset) {
    require(Double.isFinite(slope + offset), "its alpha or beta is not finite");
    return new Curve(
        x -> Math.max(0, Math.min(1, slope * x + offset)),
        () -> new ActivationHardGate(slope, offset));
  }

  private static double sigmoid(double x) {
    return 1 / (1 + Math.exp(-x));
  }

  private static double softplus(double x) {
    return Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));
  }

  static double erf(double x) {
    return Double.isNaN(x) ? x : Erf.erf(x);
  }
}
