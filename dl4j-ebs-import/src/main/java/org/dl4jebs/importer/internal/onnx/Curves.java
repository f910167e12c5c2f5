package org.dl4jebs.importer.internal.onnx;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.DoubleUnaryOperator;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.dl4jebs.importer.internal.operations.Refusal;

/**
 * Recognizes an activation however it is spelled. Every signal that is a plain function of an
 * earlier one carries that function's values at some points, and these are compared with those of
 * the activations that have a layer.
 */
final class Curves {
  /** Far enough for the longest spelling, the GELU with a tanh. */
  private static final int ROOTS = 12;

  private static final double TOLERANCE = 2e-6;

  /** A constant such as 1/6 has only three digits in 16 bits. */
  private static final double TOLERANCE_OF_HALVES = 1e-3;

  /**
   * Close together where activations bend, as far out as a float goes, and so near zero that no
   * threshold hides there.
   */
  private static final double[] POINTS =
      Stream.of(
              IntStream.rangeClosed(-80, 80).mapToDouble(i -> i / 8.0),
              IntStream.range(0, 24)
                  .mapToDouble(i -> (i % 2 == 0 ? 12 : -12) * Math.pow(4, i >> 1)),
              IntStream.range(8, 40)
                  .mapToDouble(i -> (i % 2 == 0 ? 1 : -1) * Math.pow(0.5, i >> 1)))
          .flatMapToDouble(points -> points)
          .toArray();

  private static final int AT_MINUS_ONE = 72;

  private static final Map<Curve, double[]> KNOWN = new LinkedHashMap<>();

  static {
    Curve.SPELLED_OUT.forEach(curve -> KNOWN.put(curve, values(curve.formula)));
  }

  private Curves() {}

  private static double[] values(DoubleUnaryOperator formula) {
    return Arrays.stream(POINTS).map(formula).toArray();
  }

  /** A function of as many values as a node has inputs. */
  interface Formula {
    double of(double[] inputs);
  }

  /**
   * The result of a node that works on each place alone: one activation of an earlier signal if it
   * is that, and otherwise what {@code plain} makes.
   */
  static Signal apply(Node node, List<Tensor> inputs, Formula formula, Supplier<Signal> plain) {
    int[] sizes = inputs.stream().map(input -> input.sizes).reduce(Tensor::broadcast).orElseThrow();
    Map<Signal, double[]> curves = new LinkedHashMap<>();
    for (Signal root : roots(inputs, sizes)) {
      List<double[]> columns =
          inputs.stream().map(input -> valuesOf(input, root)).collect(Collectors.toList());
      double[] values = new double[node.allow(POINTS.length)];
      double[] arguments = new double[inputs.size()];
      for (int point = 0; point < values.length; point++) {
        for (int i = 0; i < arguments.length; i++) {
          arguments[i] = columns.get(i)[point];
        }
        values[point] = formula.of(arguments);
      }
      curves.put(root, values);
    }
    for (Map.Entry<Signal, double[]> curve : curves.entrySet()) {
      Signal root = curve.getKey();
      // A single node says itself what it is, to the last digit.
      boolean single = inputs.stream().filter(Signal.class::isInstance).allMatch(root::equals);
      Optional<Curve> known =
          single
              ? Optional.empty()
              : recognized(curve.getValue(), node.evaluation.tensors.hasHalves());
      if (known.isPresent()) {
        return known.get().of(node, root).withCurves(curves);
      }
    }
    try {
      return plain.get().withCurves(curves);
    } catch (Refusal refusal) {
      // A later node may still make an activation of it.
      return Signal.pending(sizes, refusal.at(node.place())).withCurves(curves);
    }
  }

  /** The signals that all the inputs are functions of, the earliest first. */
  private static List<Signal> roots(List<Tensor> inputs, int[] sizes) {
    List<Signal> roots = null;
    for (Tensor input : inputs) {
      if (input instanceof Signal) {
        List<Signal> own = new ArrayList<>(((Signal) input).curves.keySet());
        own.add((Signal) input);
        if (roots != null) {
          own.retainAll(roots);
        }
        roots = own;
      } else if (!((Constant) input).isUniform()) {
        return List.of();
      }
    }
    requireNonNull(roots).removeIf(root -> !Arrays.equals(root.sizes, sizes));
    return roots.subList(Math.max(0, roots.size() - ROOTS), roots.size());
  }

  private static double[] valuesOf(Tensor input, Signal root) {
    if (input instanceof Constant) {
      return values(x -> ((Constant) input).get(0));
    }
    return ((Signal) input).curves.getOrDefault(root, POINTS);
  }

  private static Optional<Curve> recognized(double[] values, boolean hasHalves) {
    Map<Curve, double[]> candidates = new LinkedHashMap<>(KNOWN);
    double slope = -values[AT_MINUS_ONE];
    if (slope > 0 && slope < 1) {
      Curve leaky = Curve.leaky(slope);
      candidates.put(leaky, values(leaky.formula));
    }
    Curve best = null;
    double least = hasHalves ? TOLERANCE_OF_HALVES : TOLERANCE;
    for (Map.Entry<Curve, double[]> candidate : candidates.entrySet()) {
      double distance = distance(values, candidate.getValue());
      if (distance < least) {
        best = candidate.getKey();
        least = distance;
      }
    }
    return Optional.ofNullable(best);
  }

  /** Not a number if any value is not. */
  private static double distance(double[] values, double[] known) {
    double distance = 0;
    for (int i = 0; i < values.length; i++) {
      distance =
          Math.max(distance, Math.abs(values[i] - known[i]) / Math.max(1, Math.abs(known[i])));
    }
    return distance;
  }

  /** The signal that this one is the square of. */
  static Optional<Signal> rootOfSquare(Signal x) {
    double[] squares = values(value -> value * value);
    return x.curves.entrySet().stream()
        .filter(curve -> Arrays.equals(curve.getValue(), squares))
        .map(Map.Entry::getKey)
        .reduce((earlier, later) -> later);
  }
}
