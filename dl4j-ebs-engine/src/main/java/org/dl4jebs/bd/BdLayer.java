package org.dl4jebs.bd;

import org.dl4jebs.bd.internal.graph.Convolution;
import org.dl4jebs.bd.internal.graph.PackedConvolution;

/** A convolution or dense layer of a {@link BdModel}. */
public final class BdLayer {
  private final String name;
  private final long macs;
  private final long weightCount;
  private final int weightBits;
  private final int activationBits;
  private final boolean eightBitStem;
  private final String kernel;

  BdLayer(Convolution layer, String kernel) {
    this.name = layer.name;
    this.macs = layer.macs();
    this.weightCount = layer.weightCount();
    this.weightBits = layer.weightBits();
    this.activationBits = layer.activationBits();
    this.eightBitStem =
        layer instanceof PackedConvolution && ((PackedConvolution) layer).grid.isPerImage();
    this.kernel = kernel;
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

  /** 32 for a float layer. */
  public int weightBits() {
    return weightBits;
  }

  /** 32 for a float layer. */
  public int activationBits() {
    return activationBits;
  }

  /** Whether it is a float first layer that {@code ExportOptions.withStemBits} gave 8 bits. */
  public boolean isEightBitStem() {
    return eightBitStem;
  }

  /** The kernel that runs this layer, such as {@code avx512-popcount}. */
  public String kernel() {
    return kernel;
  }

  @Override
  public String toString() {
    return name + " (W" + weightBits + "A" + activationBits + ", " + kernel + ")";
  }
}
