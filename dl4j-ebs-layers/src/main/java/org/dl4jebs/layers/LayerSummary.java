package org.dl4jebs.layers;

/** One row of a {@link ModelSummary}: a layer that multiplies by weights, or quantizes. */
public final class LayerSummary {
  private final String name;
  private final long macs;
  private final long weightCount;
  private final long channels;
  private final Bits bits;
  private final boolean quantizedByDefault;
  private final String note;

  LayerSummary(
      String name,
      long macs,
      long weightCount,
      long channels,
      Bits bits,
      boolean quantizedByDefault,
      String note) {
    this.quantizedByDefault = quantizedByDefault;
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

  /** Whether the layer is quantized or, in a float network, would be by the default conversion. */
  public boolean isQuantizedByDefault() {
    return quantizedByDefault;
  }

  /** Why the layer is in float, or that it is still searching; otherwise empty. */
  public String note() {
    return note;
  }

  /** The same layer at other bitwidths. */
  public LayerSummary withBits(Bits other) {
    return new LayerSummary(
        name, macs, weightCount, channels, other, quantizedByDefault, other.isFloat() ? note : "");
  }

  /** See {@link Bits#costMflops}. */
  public double costMflops() {
    return bits.costMflops(macs);
  }

  /** The weights at their bitwidth, and a float scale and shift for each output channel. */
  public long sizeBytes() {
    return (weightCount + Byte.SIZE - 1) / Byte.SIZE * bits.weightBits()
        + 2 * Float.BYTES * channels;
  }
}
