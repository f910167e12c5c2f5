package org.dl4jebs.importer;

/**
 * What a model did to its images before its first layer. The network that is left takes {@code
 * (pixel - mean) / deviation}, for pixels from 0 to 255.
 */
public final class PixelScaling {
  private final float[] means;
  private final float[] deviations;
  private final boolean reverses;

  PixelScaling(float[] means, float[] deviations, boolean reverses) {
    this.means = means;
    this.deviations = deviations;
    this.reverses = reverses;
  }

  /** One for each channel, in the order that the network takes. */
  public float[] mean() {
    return means.clone();
  }

  /** One for each channel, in the order that the network takes. */
  public float[] deviation() {
    return deviations.clone();
  }

  /** Whether the model turned its channels round, so that the network takes BGR for its RGB. */
  public boolean reversesChannels() {
    return reverses;
  }
}
