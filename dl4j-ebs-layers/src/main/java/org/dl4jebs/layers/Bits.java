package org.dl4jebs.layers;

import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.dl4jebs.layers.internal.quantizer.ActivationGrid;
import org.jspecify.annotations.Nullable;

/** The bitwidths of one layer: 1 to 8 each, or {@link #FLOAT} for what is not quantized. */
public final class Bits {
  /** The width that stands for "not quantized". */
  public static final int FLOAT = 32;

  /** One-bit multiply-adds that cost as much as a float one; it reproduces the paper's tables. */
  private static final double BINARY_OPS_PER_FLOP = 58;

  private static final Pattern TEXT =
      Pattern.compile("(\\d{1,2})(?:-?bits?)?|w(\\d{1,2})a(\\d{1,2})");

  private final int weightBits;
  private final int activationBits;

  private Bits(int weightBits, int activationBits) {
    this.weightBits = weightBits;
    this.activationBits = activationBits;
  }

  /**
   * A pair of bitwidths.
   *
   * @throws IllegalArgumentException unless each is from 1 to 8, or 32 for float
   */
  public static Bits of(int weightBits, int activationBits) {
    for (int bits : new int[] {weightBits, activationBits}) {
      if (bits != FLOAT && (bits < 1 || bits > ActivationGrid.MAX_BITS)) {
        throw new IllegalArgumentException(
            bits + " is not a bitwidth: use 1 to 8, or 32 for float");
      }
    }
    return new Bits(weightBits, activationBits);
  }

  /**
   * Reads {@code 4}, {@code 4bit} or {@code w2a3}, in any letter case.
   *
   * @throws IllegalArgumentException if the text is none of these
   */
  public static Bits parse(String text) {
    Matcher match = TEXT.matcher(text.strip().toLowerCase(Locale.ROOT));
    if (!match.matches()) {
      throw new IllegalArgumentException(
          "'" + text + "' is not a bitwidth: write it like 4 or w2a3");
    }
    boolean uniform = match.group(1) != null;
    return of(
        Integer.parseInt(match.group(uniform ? 1 : 2)),
        Integer.parseInt(match.group(uniform ? 1 : 3)));
  }

  public int weightBits() {
    return weightBits;
  }

  public int activationBits() {
    return activationBits;
  }

  /** Whether neither weights nor activations are quantized. */
  public boolean isFloat() {
    return weightBits == FLOAT && activationBits == FLOAT;
  }

  /** The paper's FLOPs, in millions: {@code macs * M * K / 58}, or {@code macs} in float. */
  public double costMflops(long macs) {
    return (double) macs
        * (weightBits == FLOAT ? 1 : weightBits * activationBits / BINARY_OPS_PER_FLOP)
        / 1e6;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Bits
        && ((Bits) other).weightBits == weightBits
        && ((Bits) other).activationBits == activationBits;
  }

  @Override
  public int hashCode() {
    return weightBits * 64 + activationBits;
  }

  @Override
  public String toString() {
    return "W" + weightBits + "A" + activationBits;
  }
}
