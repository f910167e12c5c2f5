package org.dl4jebs.layers.internal.cpu.loops;

import java.lang.ref.Reference;
import java.util.Arrays;
import org.bytedeco.javacpp.FloatPointer;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.dl4jebs.layers.internal.cpu.threads.TrainingThreads;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Per-channel arithmetic on dense tensors of one shape, whose first axis is the batch. */
public final class Channels {
  private final long[] shape;
  private final int count;
  private final long inner;
  private final long rowsPerImage;

  public Channels(long[] shape, boolean channelsLast) {
    this.shape = shape.clone();
    count = (int) shape[channelsLast ? shape.length - 1 : 1];
    long positions = Arrays.stream(shape).skip(1).reduce(1, Math::multiplyExact) / count;
    inner = channelsLast ? 1 : positions;
    rowsPerImage = channelsLast ? positions : 1;
  }

  public int count() {
    return count;
  }

  /** The elements in one channel, over the whole batch. */
  public long length() {
    return shape[0] * rowsPerImage * inner;
  }

  /** Lays out {@code (x - centre) * scale + shift}. What is left out has no effect. */
  public float[] terms(
      float @Nullable [] centre, float @Nullable [] scale, float @Nullable [] shift) {
    float[] terms = new float[4 * count];
    Arrays.fill(terms, count, 2 * count, 1);
    float[][] given = {centre, scale, shift};
    for (int i = 0; i < given.length; i++) {
      if (given[i] != null) {
        System.arraycopy(given[i], 0, terms, i * count, count);
      }
    }
    return terms;
  }

  public void affineInPlace(long address, long images, float[] terms) {
    Loops.FASTEST.affine(address, address, images * rowsPerImage, count, inner, terms);
  }

  /** Writes the terms' result for x. */
  public void affine(INDArray x, INDArray out, float[] terms) {
    long source = address(x);
    long target = address(out);
    TrainingThreads.each(
        shape[0],
        imageLength(),
        (from, to) ->
            Loops.FASTEST.affine(
                at(source, from),
                at(target, from),
                (to - from) * rowsPerImage,
                count,
                inner,
                terms));
    Reference.reachabilityFence(x);
  }

  /** Writes the terms' result for x, plus g times a weight for each channel. */
  public void combine(INDArray x, INDArray g, INDArray out, float[] terms, float[] weights) {
    System.arraycopy(weights, 0, terms, 3 * count, count);
    long first = address(x);
    long second = address(g);
    long target = address(out);
    TrainingThreads.each(
        shape[0],
        imageLength(),
        (from, to) ->
            Loops.FASTEST.combine(
                at(first, from),
                at(second, from),
                at(target, from),
                (to - from) * rowsPerImage,
                count,
                inner,
                terms));
    Reference.reachabilityFence(x);
    Reference.reachabilityFence(g);
  }

  /** Each channel's sum of {@code a}, then each one's of {@code a * b}, both less their centres. */
  public double[] sums(INDArray a, float[] centreA, INDArray b, float[] centreB) {
    float[] centres = Arrays.copyOf(centreA, 2 * count);
    System.arraycopy(centreB, 0, centres, count, count);
    long first = address(a);
    long second = address(b);
    double[] totals =
        TrainingThreads.sum(
            shape[0],
            imageLength(),
            (buffers, from, to) -> {
              double[] sums = new double[2 * count];
              Loops.FASTEST.moments(
                  at(first, from),
                  at(second, from),
                  (to - from) * rowsPerImage,
                  count,
                  inner,
                  centres,
                  sums);
              return sums;
            });
    Reference.reachabilityFence(a);
    Reference.reachabilityFence(b);
    return totals;
  }

  /** Each channel's sum: the gradient of a bias. */
  public float[] totals(INDArray x) {
    INDArray dense = Addresses.dense(x);
    double[] sums = sums(dense, new float[count], dense, new float[count]);
    float[] totals = new float[count];
    for (int channel = 0; channel < count; channel++) {
      totals[channel] = (float) sums[channel];
    }
    return totals;
  }

  /** Each channel's mean, then each one's population variance, in one pass. */
  public double[] meansAndVariances(INDArray x) {
    // Measured from a value of the channel, or a large mean would swamp a small variance.
    float[] pivots = new float[count];
    FloatPointer values = Addresses.pointer(address(x));
    for (int channel = 0; channel < count; channel++) {
      pivots[channel] = values.get(channel * inner + inner / 2);
    }
    double[] moments = sums(x, pivots, x, pivots);
    double length = (double) length();
    for (int channel = 0; channel < count; channel++) {
      double shift = moments[channel] / length;
      moments[channel] = pivots[channel] + shift;
      moments[count + channel] = Math.max(0, moments[count + channel] / length - shift * shift);
    }
    return moments;
  }

  private long address(INDArray array) {
    if (!Arrays.equals(array.shape(), shape)) {
      throw new IllegalArgumentException(
          "Expected an array of shape "
              + Arrays.toString(shape)
              + ", not "
              + Arrays.toString(array.shape()));
    }
    return Addresses.address(array);
  }

  private long imageLength() {
    return rowsPerImage * count * inner;
  }

  private long at(long address, long image) {
    return Addresses.at(address, image * imageLength());
  }
}
