package org.dl4jebs.importer.internal.onnx;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.Arrays;
import java.util.Optional;
import java.util.Set;
import org.dl4jebs.importer.internal.operations.UnitLength;

/**
 * Recognizes L2 normalization, which exporters spell as a length that is held above some floor, and
 * a division by it.
 */
final class Lengths {
  static final String ALONE = "a length is supported only where a tensor is divided by its own";

  private final Signal source;
  private final Set<Integer> axes;

  /** The signal is {@code max(length, floor)} to this power. */
  private final double power;

  private final double floor;

  private Lengths(Signal source, Set<Integer> axes, double power, double floor) {
    this.source = source;
    this.axes = axes;
    this.power = power;
    this.floor = floor;
  }

  /** Notes that a signal is a power of the source's length, if it kept the source's axes. */
  static Signal marked(Signal length, Signal source, Set<Integer> axes, double power) {
    return length.rank() == source.rank()
        ? length.withMeaning(new Lengths(source, axes, power, 0))
        : length;
  }

  static Optional<Signal> expanded(Node node, Signal x, int[] sizes) {
    return x.meaning(Lengths.class)
        .filter(length -> Arrays.equals(sizes, length.source.sizes))
        .map(Signal.pending(node, sizes, ALONE)::withMeaning);
  }

  /** The result of raising {@code x} to a power, with its meaning if {@code x} is a length. */
  static Signal raised(Signal result, Signal x, double exponent) {
    return x.meaning(Lengths.class)
        .map(
            known ->
                result.withMeaning(
                    new Lengths(known.source, known.axes, known.power * exponent, known.floor)))
        .orElse(result);
  }

  /** {@code max(x, least)}, if {@code x} is a length. */
  static Optional<Signal> floored(Node node, Signal x, double least) {
    return x.meaning(Lengths.class)
        .filter(known -> known.power > 0 && least >= 0)
        .map(
            known ->
                new Lengths(
                    known.source,
                    known.axes,
                    known.power,
                    Math.max(known.floor, Math.pow(least, 1 / known.power))))
        .map(Signal.pending(node, x.sizes, ALONE)::withMeaning);
  }

  /** {@code x * other^exponent}, if that is {@code x} over its length. */
  static Optional<Signal> normalized(Node node, Signal x, Signal other, double exponent) {
    return other
        .meaning(Lengths.class)
        .filter(known -> known.source.equals(x) && known.power * exponent == -1)
        .map(known -> unit(node, x, known.axes, known.floor));
  }

  static Tensor normalization(Node node) {
    node.expect("p", 2);
    Signal x = node.signal(0);
    int axis = x.axis(node.integer("axis", -1));
    require(axis > 0, Advice.MIXES_THE_BATCH);
    // A length of zero gives zeros.
    return unit(node, x, Set.of(axis), 1e-18);
  }

  private static Signal unit(Node node, Signal x, Set<Integer> axes, double floor) {
    if (axes.stream().mapToInt(axis -> x.sizes[axis]).reduce(1, Math::multiplyExact) == x.count()) {
      return x.map(values -> new UnitLength(node.name, values, false, floor));
    }
    require(axes.size() == 1, "it normalizes along the axes " + axes);
    return Channels.of(node, x, axes.iterator().next())
        .map(channels -> new UnitLength(node.name, channels, true, floor));
  }
}
