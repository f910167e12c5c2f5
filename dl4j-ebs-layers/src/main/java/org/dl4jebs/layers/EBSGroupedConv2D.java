package org.dl4jebs.layers;

import org.dl4jebs.nn.GroupedConvolution2D;

/**
 * A grouped convolution that is quantized and searched as an {@link EBSConv2D} is. It stands
 * wherever a {@link GroupedConvolution2D} stood:
 *
 * <pre>{@code
 * .addLayer("conv", new EBSGroupedConv2D.Builder(3, 3).groups(32).nOut(128).build(), "relu")
 * }</pre>
 *
 * <p>{@code nIn} and {@code nOut} count the channels of all groups, and {@code W} is {@code [nOut,
 * nIn / groups, kH, kW]}.
 */
public final class EBSGroupedConv2D extends QuantizedWindowLayer {
  private static final long serialVersionUID = 1;

  private int groups = 1;

  @SuppressWarnings("unused") // Jackson calls it.
  private EBSGroupedConv2D() {}

  private EBSGroupedConv2D(Builder builder) {
    super(builder);
    groups = builder.groups;
    initializeConstraints(builder);
  }

  @Override
  public int getGroups() {
    return groups;
  }

  @Override
  public GroupedConvolution2D asFloatLayer() {
    return likeThis(new GroupedConvolution2D.Builder(1, 1).groups(groups).build());
  }

  @Override
  long[] weightShape() {
    checkGroups();
    return new long[] {getNOut(), getNIn() / groups, getKernelSize()[0], getKernelSize()[1]};
  }

  private void checkGroups() {
    if (groups < 1 || getNIn() % groups != 0 || getNOut() % groups != 0) {
      throw new IllegalArgumentException(
          String.format(
              "Layer '%s' cannot split %s inputs and %s outputs into %s groups: choose a number that divides both",
              layerName, getNIn(), getNOut(), groups));
    }
  }

  /** Builds an {@link EBSGroupedConv2D}. */
  @SuppressWarnings("unchecked") // DL4J declares build() with a free type variable.
  public static final class Builder extends QuantizedWindowLayer.Builder<Builder> {
    private int groups = 1;

    public Builder() {}

    public Builder(int... kernelSize) {
      kernelSize(kernelSize);
    }

    @Override
    Builder self() {
      return this;
    }

    /** The number of groups, which must divide the inputs and the outputs. The default is 1. */
    public Builder groups(int count) {
      groups = count;
      return this;
    }

    /**
     * Builds the layer.
     *
     * @throws IllegalArgumentException if {@code nOut} is missing, or two settings contradict each
     *     other
     */
    @Override
    public EBSGroupedConv2D build() {
      requireNOut();
      check();
      EBSGroupedConv2D layer = new EBSGroupedConv2D(this);
      layer.fixedBits().ifPresent(layer::checkFits);
      layer.checkGroups();
      return layer;
    }
  }
}
