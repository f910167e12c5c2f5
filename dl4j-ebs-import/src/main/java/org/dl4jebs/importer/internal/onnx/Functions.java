package org.dl4jebs.importer.internal.onnx;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleUnaryOperator;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/** The operators that apply a function to each value of one tensor. */
final class Functions {
  private static final String ONLY_INSIDE =
      "its operator is supported only inside an activation such as GELU, or on constants";

  private Functions() {}

  static void addTo(Map<String, Function<Node, Tensor>> table) {
    Map<String, Function<Node, Curve>> curves = new HashMap<>();
    curves.put("Relu", node -> Curve.RELU);
    curves.put("LeakyRelu", node -> Curve.leaky(node.real("alpha", 0.01)));
    curves.put("Abs", node -> Curve.leaky(-1));
    curves.put("Elu", node -> Curve.elu(node.real("alpha", 1)));
    curves.put("Celu", node -> only(node, "alpha", 1, Curve.elu(1)));
    curves.put(
        "Selu",
        node ->
            only(
                node,
                "alpha",
                Curve.SELU_ALPHA,
                only(node, "gamma", Curve.SELU_GAMMA, Curve.SELU)));
    curves.put("Sigmoid", node -> Curve.SIGMOID);
    curves.put(
        "HardSigmoid", node -> Curve.hardSigmoid(node.real("alpha", 0.2), node.real("beta", 0.5)));
    curves.put("HardSwish", node -> Curve.HARD_SWISH);
    curves.put("Swish", node -> only(node, "alpha", 1, Curve.SWISH));
    curves.put("Mish", node -> Curve.MISH);
    curves.put("Tanh", node -> Curve.TANH);
    curves.put("Softplus", node -> Curve.SOFTPLUS);
    curves.put("Softsign", node -> Curve.SOFTSIGN);
    curves.put(
        "Gelu",
        node ->
            node.choice("approximate", "none", "tanh").equals("none")
                ? Curve.GELU
                : Curve.GELU_TANH);
    curves.forEach((type, curve) -> table.put(type, node -> activation(node, curve.apply(node))));

    Map<String, DoubleUnaryOperator> others =
        Map.of(
            "Erf", Curve::erf,
            "Exp", Math::exp,
            "Log", Math::log,
            "Floor", Math::floor,
            "Ceil", Math::ceil,
            "Round", Math::rint,
            "Not", x -> x == 0 ? 1 : 0);
    others.forEach((type, formula) -> table.put(type, node -> withoutLayer(node, formula)));

    table.put("Clip", Functions::clip);
    table.put(
        "Neg",
        node ->
            apply(
                node,
                x -> -x,
                x -> Arithmetic.affine(node, x, Constant.scalar(-1), Constant.scalar(0))));
    table.put("Sqrt", node -> power(node, Math::sqrt, 0.5));
    table.put("Reciprocal", node -> power(node, x -> 1 / x, -1));
  }

  private static Curve only(Node node, String attribute, double supported, Curve curve) {
    double value = node.real(attribute, supported);
    require(
        Math.abs(value - supported) < 1e-5,
        "its "
            + attribute
            + " is "
            + (float) value
            + ", and only "
            + (float) supported
            + " is supported");
    return curve;
  }

  private static Tensor activation(Node node, Curve curve) {
    return apply(node, curve.formula, x -> curve.of(node, x));
  }

  private static Tensor clip(Node node) {
    double low =
        node.optional(1)
            .map(Constant::value)
            .orElseGet(() -> node.real("min", Double.NEGATIVE_INFINITY));
    double high =
        node.optional(2)
            .map(Constant::value)
            .orElseGet(() -> node.real("max", Double.POSITIVE_INFINITY));
    return apply(node, Curve.clip(low, high).formula, x -> clipped(node, x, low, high));
  }

  static Signal clipped(Node node, Signal x, double low, double high) {
    return Lengths.floored(node, x, low)
        .filter(length -> high >= Float.MAX_VALUE)
        .orElseGet(() -> Curve.clip(low, high).of(node, x));
  }

  private static Tensor power(Node node, DoubleUnaryOperator formula, double exponent) {
    return apply(node, formula, x -> Lengths.raised(pending(node, x.sizes), x, exponent));
  }

  private static Tensor withoutLayer(Node node, DoubleUnaryOperator formula) {
    return apply(node, formula, x -> pending(node, x.sizes));
  }

  static Signal pending(Node node, int[] sizes) {
    return Signal.pending(node, sizes, ONLY_INSIDE);
  }

  private static Tensor apply(Node node, DoubleUnaryOperator formula, UnaryOperator<Signal> plain) {
    Tensor input = node.input(0);
    if (input instanceof Constant) {
      Constant x = (Constant) input;
      return Constant.computed(node, x.sizes, x.isInteger(), i -> formula.applyAsDouble(x.get(i)));
    }
    return Curves.apply(
        node, List.of(input), x -> formula.applyAsDouble(x[0]), () -> plain.apply((Signal) input));
  }
}
