package org.dl4jebs.importer.internal.builder;

import java.util.Arrays;
import java.util.Optional;
import java.util.stream.IntStream;
import org.dl4jebs.importer.internal.operations.ChannelSelection;
import org.dl4jebs.importer.internal.operations.Operation;
import org.dl4jebs.importer.internal.operations.Scale;
import org.jspecify.annotations.Nullable;

/** A run of scalings as one: {@code x * factor + shift} for each channel. */
final class Scaling {
  final double[] factors;
  final double[] shifts;

  /** The operation whose result it gives. */
  final Operation last;

  private Scaling(double[] factors, double[] shifts, Operation last) {
    this.factors = factors;
    this.shifts = shifts;
    this.last = last;
  }

  /** Leaves the result of {@code x} as it is. */
  static Scaling none(Operation x) {
    return new Scaling(new double[] {1}, new double[] {0}, x);
  }

  /** With all the scalings that follow and alone read the result. */
  Scaling extended(Wiring wiring) {
    Scaling all = this;
    for (Optional<Scale> next = wiring.onlyReader(last, Scale.class);
        next.isPresent();
        next = wiring.onlyReader(all.last, Scale.class)) {
      all = all.then(next.get());
    }
    return all;
  }

  Scaling then(Scale next) {
    IntStream channels =
        IntStream.range(0, isUniform() && next.isUniform() ? 1 : next.shape.channels);
    double[] both = channels.mapToDouble(c -> factor(c) * next.factor(c)).toArray();
    return new Scaling(
        both,
        IntStream.range(0, both.length)
            .mapToDouble(c -> shift(c) * next.factor(c) + next.shift(c))
            .toArray(),
        next);
  }

  Scaling then(ChannelSelection next) {
    return new Scaling(
        Arrays.stream(next.channels).mapToDouble(this::factor).toArray(),
        Arrays.stream(next.channels).mapToDouble(this::shift).toArray(),
        next);
  }

  boolean isUniform() {
    return factors.length == 1;
  }

  double factor(int channel) {
    return factors[channel % factors.length];
  }

  double shift(int channel) {
    return shifts[channel % shifts.length];
  }

  /** Folded into weights whose first axis is the output. */
  float[] weights(float[] weights, int outputs) {
    if (Arrays.stream(factors).allMatch(factor -> factor == 1)) {
      return weights;
    }
    int each = weights.length / outputs;
    float[] scaled = new float[weights.length];
    for (int i = 0; i < scaled.length; i++) {
      scaled[i] = (float) (weights[i] * factor(i / each));
    }
    return scaled;
  }

  float @Nullable [] bias(float @Nullable [] bias, int outputs) {
    if (bias == null && Arrays.stream(shifts).allMatch(shift -> shift == 0)) {
      return null;
    }
    float[] scaled = new float[outputs];
    for (int c = 0; c < outputs; c++) {
      scaled[c] = (float) ((bias == null ? 0 : bias[c]) * factor(c) + shift(c));
    }
    return scaled;
  }
}
