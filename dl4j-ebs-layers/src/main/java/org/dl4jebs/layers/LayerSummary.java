package org.dl4jebs.layers;

/** One row of a {@link ModelSummary}: a layer that multiplies by weights, or quantizes. */
public final class LayerSummary {
  /** One-bit multiply-adds that cost as much as a float one; it reproduces the paper's tables. */
  private static final double BINARY_OPS_PER_FLOP = 58;

  private final String name;
  private final long macs;
  private final long weightCount;
  private final long channels;
  private final Bits bits;
  private final String note;

  LayerSummary(String name, long macs, long weightCount, long channels, Bits bits, String note) {
    this.name = name;
    this.macs = macs;
    this.weightCount = weightCount;
    this.channels = channels;
    this.bits = bits;
    this.note = note;
  }

  public String name() {
    return name;
  }

  /** Multiply-adds for one example. */
  public long macs() {
    return macs;
  }

  public long weightCount() {
    return weightCount;
  }

  /** For a layer that is still searching, its strongest candidates. */
  public Bits bits() {
    return bits;
  }

  /** Why the layer is in float, or that it is still searching; otherwise empty. */
  public String note() {
    return note;
  }

  /** The same layer at other bitwidths. */
  public LayerSummary withBits(Bits other) {
    return new LayerSummary(name, macs, weightCount, channels, other, other.isFloat() ? note : "");
  }

  /** The paper's FLOPs, in millions: {@code macs * M * K / 58}, or {@code macs} in float. */
  public double costMflops() {
    boolean quantized = bits.weightBits() != Bits.FLOAT;
    return (double) macs
        * (quantized ? bits.weightBits() * bits.activationBits() / BINARY_OPS_PER_FLOP : 1)
        / 1e6;
  }

  /** The weights at their bitwidth, and a float scale and shift for each output channel. */
  public long sizeBytes() {
    return (weightCount + Byte.SIZE - 1) / Byte.SIZE * bits.weightBits()
        + 2 * Float.BYTES * channels;
  }
}
