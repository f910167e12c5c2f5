package org.dl4jebs.layers.internal.quantizer;

import org.dl4jebs.layers.QuantizedWeightLayer;

/**
 * A factor for each input channel, by which the input is multiplied and the weights are divided
 * before either is rounded. It gives each channel a range of its own, and leaves the integer
 * convolution as it is. A factor is stored in a byte, as its logarithm in eighths of an octave.
 */
public final class InputScales {
  private static final double STEPS_PER_OCTAVE = 8;
  private static final float[] FACTORS = new float[1 << Byte.SIZE];

  static {
    for (int i = 0; i < FACTORS.length; i++) {
      FACTORS[i] = (float) StrictMath.pow(2, (byte) i / STEPS_PER_OCTAVE);
    }
  }

  private InputScales() {}

  /** The stored form of the nearest factor that has one. */
  public static byte encode(double factor) {
    long steps = Math.round(STEPS_PER_OCTAVE * Math.log(factor) / Math.log(2));
    return (byte) Math.max(-Byte.MAX_VALUE, Math.min(Byte.MAX_VALUE, steps));
  }

  public static float[] decode(byte[] stored) {
    float[] factors = new float[stored.length];
    for (int i = 0; i < factors.length; i++) {
      factors[i] = FACTORS[stored[i] & 0xff];
    }
    return factors;
  }

  /**
   * What the weights are multiplied by, as a pattern that repeats over them in C order. Empty if
   * there are no scales.
   */
  public static float[] weightFactors(QuantizedWeightLayer layer) {
    float[] scales = layer.getInputScales();
    int row = (int) (layer.weightCount() / layer.getNOut());
    float[] factors =
        new float[scales.length == 0 ? 0 : layer.getGroups() > 1 ? (int) layer.weightCount() : row];
    for (int i = 0; i < factors.length; i++) {
      factors[i] = 1 / scales[channelOf(layer, scales.length, i / row, i % row, row)];
    }
    return factors;
  }

  /**
   * Which of so many input channels a weight reads, by its output and its place in a row of that
   * length.
   */
  public static int channelOf(
      QuantizedWeightLayer layer, int channels, int output, int place, int length) {
    int width = channels / layer.getGroups();
    return output / ((int) layer.getNOut() / layer.getGroups()) * width + place / (length / width);
  }

  /** The factor at an index, in a pattern that repeats or is empty. */
  public static float at(float[] pattern, int index) {
    return pattern.length == 0 ? 1 : pattern[index % pattern.length];
  }
}
