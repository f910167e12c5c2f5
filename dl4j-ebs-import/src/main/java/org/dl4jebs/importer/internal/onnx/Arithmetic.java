package org.dl4jebs.importer.internal.onnx;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.BinaryOperator;
import java.util.function.DoubleBinaryOperator;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.dl4jebs.importer.internal.operations.Combination;
import org.dl4jebs.importer.internal.operations.Operation;
import org.dl4jebs.importer.internal.operations.Scale;
import org.dl4jebs.importer.internal.operations.Shape;

/** The operators that combine tensors place by place. */
final class Arithmetic {
  private static final Constant ZERO = Constant.scalar(0);
  private static final Constant ONE = Constant.scalar(1);

  private Arithmetic() {}

  /** How two tensors, of which at least one is a signal, become a layer. */
  private interface Plain {
    Signal of(Node node, Tensor a, Tensor b);
  }

  static void addTo(Map<String, Function<Node, Tensor>> table) {
    table.put("Add", node -> pair(node, Double::sum, Arithmetic::add));
    table.put("Sub", node -> pair(node, (a, b) -> a - b, Arithmetic::subtract));
    table.put("Mul", node -> pair(node, (a, b) -> a * b, Arithmetic::multiply));
    table.put("Div", node -> pair(node, (a, b) -> a / b, Arithmetic::divide));
    table.put("Pow", node -> pair(node, Math::pow, Arithmetic::power));
    table.put("Mod", Arithmetic::remainder);
    table.put("Sum", node -> all(node, Double::sum, Arithmetic::add));
    table.put("Max", node -> all(node, Math::max, (n, a, b) -> extreme(n, a, b, true)));
    table.put("Min", node -> all(node, Math::min, (n, a, b) -> extreme(n, a, b, false)));
    table.put(
        "Mean",
        node ->
            apply(
                node,
                all(node, Double::sum, Arithmetic::add),
                Constant.scalar(node.inputCount()),
                (a, b) -> a / b,
                Arithmetic::divide));
    table.put("Equal", node -> test(node, x -> x[0] == x[1]));
    table.put("Less", node -> test(node, x -> x[0] < x[1]));
    table.put("LessOrEqual", node -> test(node, x -> x[0] <= x[1]));
    table.put("Greater", node -> test(node, x -> x[0] > x[1]));
    table.put("GreaterOrEqual", node -> test(node, x -> x[0] >= x[1]));
    table.put("And", node -> test(node, x -> x[0] != 0 && x[1] != 0));
    table.put("Or", node -> test(node, x -> x[0] != 0 || x[1] != 0));
    table.put(
        "Where",
        node ->
            withoutLayer(
                node,
                List.of(node.input(0), node.input(1), node.input(2)),
                x -> x[0] != 0 ? x[1] : x[2],
                isInteger(node.input(1))));
  }

  private static boolean isInteger(Tensor x) {
    return x instanceof Constant && ((Constant) x).isInteger();
  }

  private static Tensor pair(Node node, DoubleBinaryOperator formula, Plain plain) {
    return apply(node, node.input(0), node.input(1), formula, plain);
  }

  private static Tensor all(Node node, DoubleBinaryOperator formula, Plain plain) {

    return node.inputs().stream().reduce((a, b) -> apply(node, a, b, formula, plain)).orElseThrow();
  }

  private static Tensor apply(
      Node node, Tensor a, Tensor b, DoubleBinaryOperator formula, Plain plain) {
    return apply(
        node,
        List.of(a, b),
        x -> formula.applyAsDouble(x[0], x[1]),
        isInteger(a),
        () -> plain.of(node, a, b));
  }

  private static Tensor test(Node node, Predicate<double[]> test) {
    return withoutLayer(
        node, List.of(node.input(0), node.input(1)), x -> test.test(x) ? 1 : 0, true);
  }

  private static Tensor remainder(Node node) {
    boolean signOfDividend = node.flag("fmod", false);
    return withoutLayer(
        node,
        List.of(node.input(0), node.input(1)),
        x -> signOfDividend ? x[0] % x[1] : x[0] - x[1] * Math.floor(x[0] / x[1]),
        isInteger(node.input(0)));
  }

  private static Tensor withoutLayer(
      Node node, List<Tensor> inputs, Curves.Formula formula, boolean isInteger) {
    return apply(node, inputs, formula, isInteger, () -> Functions.pending(node, sizes(inputs)));
  }

  private static int[] sizes(List<Tensor> inputs) {
    return inputs.stream().map(input -> input.sizes).reduce(Tensor::broadcast).orElseThrow();
  }

  private static Tensor apply(
      Node node,
      List<Tensor> inputs,
      Curves.Formula formula,
      boolean isInteger,
      Supplier<Signal> plain) {
    if (inputs.stream().anyMatch(Signal.class::isInstance)) {
      return Curves.apply(node, inputs, formula, plain);
    }
    int[] sizes = sizes(inputs);
    List<Constant> spread =
        inputs.stream()
            .map(Constant.class::cast)
            .map(x -> x.count() == 1 ? x : x.expanded(node, sizes))
            .collect(Collectors.toList());
    boolean[] single = new boolean[spread.size()];
    IntStream.range(0, single.length).forEach(k -> single[k] = spread.get(k).count() == 1);
    double[] arguments = new double[spread.size()];
    return Constant.computed(
        node,
        sizes,
        isInteger,
        i -> {
          Arrays.setAll(arguments, k -> spread.get(k).get(single[k] ? 0 : i));
          return formula.of(arguments);
        });
  }

  private static Signal add(Node node, Tensor a, Tensor b) {
    if (a instanceof Constant) {
      return add(node, b, a);
    }
    return b instanceof Constant
        ? affine(node, (Signal) a, ONE, (Constant) b)
        : combined(node, Combination.Kind.SUM, (Signal) a, (Signal) b);
  }

  private static Signal subtract(Node node, Tensor a, Tensor b) {
    if (a instanceof Constant) {
      return affine(node, (Signal) b, Constant.scalar(-1), (Constant) a);
    }
    return b instanceof Constant
        ? affine(
            node,
            (Signal) a,
            ONE,
            Constant.computed(node, b.sizes, false, i -> -((Constant) b).get(i)))
        : combined(node, Combination.Kind.DIFFERENCE, (Signal) a, (Signal) b);
  }

  private static Signal multiply(Node node, Tensor a, Tensor b) {
    if (a instanceof Constant) {
      return multiply(node, b, a);
    } else if (b instanceof Constant) {
      return affine(node, (Signal) a, (Constant) b, ZERO);
    }
    return Lengths.normalized(node, (Signal) a, (Signal) b, 1)
        .or(() -> Lengths.normalized(node, (Signal) b, (Signal) a, 1))
        .orElseGet(() -> combined(node, Combination.Kind.PRODUCT, (Signal) a, (Signal) b));
  }

  private static Signal divide(Node node, Tensor a, Tensor b) {
    if (b instanceof Constant) {
      return affine(
          node,
          (Signal) a,
          Constant.computed(node, b.sizes, false, i -> 1 / ((Constant) b).get(i)),
          ZERO);
    }
    Signal pending =
        Signal.pending(node, sizes(List.of(a, b)), "it divides by what depends on the image");
    if (a instanceof Constant) {
      return a.count() == 1 && a.rank() <= b.rank() && ((Constant) a).value() == 1
          ? Lengths.raised(pending, (Signal) b, -1)
          : pending;
    }
    return Lengths.normalized(node, (Signal) a, (Signal) b, -1).orElse(pending);
  }

  private static Signal power(Node node, Tensor a, Tensor b) {
    require(
        b instanceof Constant && b.count() == 1 && b.rank() <= a.rank(),
        "its exponent is not one constant");
    Signal x = (Signal) a;
    double exponent = ((Constant) b).value();
    if (exponent == 1) {
      return x;
    } else if (exponent == 2 && x.meaning(Lengths.class).isEmpty()) {
      return combined(node, Combination.Kind.PRODUCT, x, x);
    }
    return Lengths.raised(
        Signal.pending(node, x.sizes, "its exponent is " + exponent + ", and only 2 is supported"),
        x,
        exponent);
  }

  private static Signal extreme(Node node, Tensor a, Tensor b, boolean isMax) {
    if (a instanceof Constant) {
      return extreme(node, b, a, isMax);
    } else if (b instanceof Signal) {
      return combined(
          node,
          isMax ? Combination.Kind.MAXIMUM : Combination.Kind.MINIMUM,
          (Signal) a,
          (Signal) b);
    }
    require(((Constant) b).isUniform(), "its bound differs from place to place");
    double bound = ((Constant) b).get(0);
    Signal x = ((Signal) a).expanded(node, sizes(List.of(a, b)));
    return Functions.clipped(
        node,
        x,
        isMax ? bound : Double.NEGATIVE_INFINITY,
        isMax ? Double.POSITIVE_INFINITY : bound);
  }

  /** {@code x * factor + shift}. */
  static Signal affine(Node node, Signal input, Constant factor, Constant shift) {
    int[] sizes = sizes(List.of(input, factor, shift));
    Signal x = input.expanded(node, sizes);
    if (factor.isUniform() && shift.isUniform()) {
      return x.map(values -> new Scale(node.name, values, factor.get(0), shift.get(0)));
    }
    node.allow((long) factor.count() + shift.count());
    int[] own = Tensor.withRank(Tensor.broadcast(factor.sizes, shift.sizes), sizes.length);
    int[] varying = IntStream.range(0, own.length).filter(axis -> own[axis] > 1).toArray();
    if (varying.length == 1) {
      return Channels.of(node, x, varying[0])
          .map(channels -> new Scale(node.name, channels, factor.doubles(), shift.doubles()));
    }
    // As with a detector's grid: each value is a channel of its own.
    double[] factors = (factor.count() == 1 ? factor : factor.expanded(node, sizes)).doubles();
    double[] shifts = (shift.count() == 1 ? shift : shift.expanded(node, sizes)).doubles();
    return Signal.of(
            new Scale(
                node.name, Channels.as(node.name, x.view(), Shape.row(x.count())), factors, shifts))
        .reshaped(sizes);
  }

  private static Signal combined(Node node, Combination.Kind kind, Signal first, Signal second) {
    int[] sizes = sizes(List.of(first, second));
    boolean firstLeads = unexpanded(first).count() >= unexpanded(second).count();
    Signal large = (firstLeads ? first : second).expanded(node, sizes);
    Signal small = unexpanded(firstLeads ? second : first).withRank(sizes.length);
    BinaryOperator<Operation> combine =
        (x, y) -> new Combination(node.name, kind, firstLeads ? List.of(x, y) : List.of(y, x));
    if (large.view().isLaidOutLike(small.view())) {
      return large.map(x -> combine.apply(x, small.view().base));
    }
    int axis = Channels.axisOf(node, large);
    return Channels.of(node, large, axis)
        .map(
            x -> {
              if (small.count() == small.sizes[axis]) {
                return combine.apply(
                    x,
                    Channels.like(
                            node, small, axis, x.shape.isImage ? Shape.image(1, 1, 1) : x.shape)
                        .operation);
              }
              Signal spread = small.expanded(node, large.sizesWith(axis, small.sizes[axis]));
              return combine.apply(x, Channels.like(node, spread, axis, x.shape).operation);
            });
  }

  private static Signal unexpanded(Signal x) {
    return x.meaning(Selections.Unexpanded.class).map(known -> known.signal).orElse(x);
  }
}
