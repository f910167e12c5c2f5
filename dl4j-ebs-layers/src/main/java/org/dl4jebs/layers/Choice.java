package org.dl4jebs.layers;

import org.dl4jebs.layers.internal.quantizer.Candidates;
import org.jspecify.annotations.Nullable;

/** What conversion does with one layer's bitwidths: search among candidates, or fix them. */
final class Choice {
  private final int[] weightCandidates;
  private final int[] activationCandidates;
  private final @Nullable Bits fixed;

  private Choice(int[] weightCandidates, int[] activationCandidates, @Nullable Bits fixed) {
    this.weightCandidates = weightCandidates;
    this.activationCandidates = activationCandidates;
    this.fixed = fixed;
  }

  static Choice searching(int[] weightBits, int[] activationBits) {
    return new Choice(Candidates.checked(weightBits), Candidates.checked(activationBits), null);
  }

  static Choice fixed(Bits bits) {
    return new Choice(
        new int[] {bits.weightBits()}, new int[] {bits.activationBits()}, checked(bits));
  }

  /** Throws unless a convolution can have these bitwidths. */
  static Bits checked(Bits bits) {
    if (!bits.isFloat()
        && (bits.weightBits() == Bits.FLOAT || bits.activationBits() == Bits.FLOAT)) {
      throw new IllegalArgumentException(
          "A convolution cannot be " + bits + ": give both 1 to 8 bits, or both 32 for float");
    }
    return bits;
  }

  @Nullable Bits fixed() {
    return fixed;
  }

  boolean isFloat() {
    return fixed != null && fixed.isFloat();
  }

  int[] weightCandidates() {
    return weightCandidates;
  }

  int[] activationCandidates() {
    return activationCandidates;
  }
}
