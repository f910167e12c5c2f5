package org.dl4jebs.bd.internal.kernel.simd;

import java.util.Arrays;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;

/** How fast this machine's multiply-add instructions go when nothing else holds them up. */
public final class PeakRates {
  private static final int QUICK_ROUNDS = 1000;
  private static final int REPEATS = 15;

  /** Measured once, since a model's kernels are chosen by them. Zero for what the CPU lacks. */
  private static final class Measured {
    static final Map<InstructionSet, PeakRates> RATES =
        Arrays.stream(InstructionSet.values())
            .collect(
                Collectors.toUnmodifiableMap(set -> set, set -> new PeakRates(set, QUICK_ROUNDS)));
  }

  // Words per nanosecond. A word is one float, four bytes or 32 bits.
  private final double floats;
  private final double bytes;
  private final double bits;
  private final double entries;

  private PeakRates(InstructionSet instructions, int rounds) {
    floats = measure(instructions, Operation.FLOAT, rounds);
    bytes = measure(instructions, Operation.DOT, rounds);
    bits = measure(instructions, Operation.POPCOUNT, rounds);
    entries = measure(instructions, Operation.LOOKUP, rounds) * instructions.indexBits();
  }

  static PeakRates of(InstructionSet instructions) {
    return Objects.requireNonNull(Measured.RATES.get(instructions));
  }

  /** Measures anew, and at length, the instruction set of a kernel such as {@code avx2-dot}. */
  public static PeakRates measure(String kernel) {
    for (InstructionSet instructions : NativeBackend.instructionSets()) {
      if (kernel.startsWith(instructions.label + "-")) {
        return new PeakRates(instructions, 50 * QUICK_ROUNDS);
      }
    }
    throw new IllegalArgumentException(kernel + " is not a vector kernel of this machine");
  }

  private static double measure(InstructionSet instructions, Operation operation, int rounds) {
    long kernels = NativeLibrary.kernels(instructions.code);
    boolean runs = kernels != 0 && NativeLibrary.supports(instructions.code, operation.code);
    double best = 0;
    for (int i = 0; i < REPEATS && runs; i++) {
      long start = System.nanoTime();
      long words = NativeLibrary.spin(kernels, operation.code, rounds);
      best = Math.max(best, (double) words / Math.max(1, System.nanoTime() - start));
    }
    return best;
  }

  /** Float multiply-adds per nanosecond. */
  public double floatRate() {
    return floats;
  }

  /** Byte multiply-adds per nanosecond. */
  public double dotRate() {
    return bytes * Integer.BYTES;
  }

  /** Multiply-adds per nanosecond by table look-up, times the weights' bits; 0 without it. */
  public double lookupRate() {
    return entries * Integer.BYTES;
  }

  /** One-bit multiply-adds per nanosecond: an AND, a popcount and an addition for each vector. */
  public double popcountRate() {
    return bits * Integer.SIZE;
  }
}
