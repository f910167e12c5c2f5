package org.dl4jebs.layers.internal.cpu.loops;

import java.lang.ref.Reference;
import java.util.Arrays;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.dl4jebs.layers.internal.cpu.threads.TrainingThreads;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Arithmetic in which each image has values of its own for each channel, as [images, channels]. */
public final class ImageChannels {
  private final long images;
  private final int count;
  private final long rows;
  private final long inner;

  public ImageChannels(long[] shape, boolean channelsLast) {
    images = shape[0];
    count = (int) shape[channelsLast ? 3 : 1];
    long positions = shape[2] * shape[channelsLast ? 1 : 3];
    rows = channelsLast ? positions : 1;
    inner = channelsLast ? 1 : positions;
  }

  /** {@code out = x * scales + shifts}; either may be left out. */
  public void affine(
      INDArray x, float @Nullable [] scales, float @Nullable [] shifts, INDArray out) {
    long source = Addresses.address(x);
    long target = Addresses.address(out);
    TrainingThreads.each(
        images,
        length(),
        (from, to) -> {
          float[] terms = new float[3 * count];
          Arrays.fill(terms, count, 2 * count, 1);
          for (int image = (int) from; image < to; image++) {
            if (scales != null) {
              System.arraycopy(scales, image * count, terms, count, count);
            }
            if (shifts != null) {
              System.arraycopy(shifts, image * count, terms, 2 * count, count);
            }
            Loops.FASTEST.affine(at(source, image), at(target, image), rows, count, inner, terms);
          }
        });
    Reference.reachabilityFence(x);
  }

  /** The sums of {@code a}, or of {@code a * b} if there is a b. */
  public float[] sums(INDArray a, @Nullable INDArray b) {
    long first = Addresses.address(a);
    long second = b == null ? first : Addresses.address(b);
    float[] totals = new float[Math.toIntExact(images * count)];
    TrainingThreads.each(
        images,
        length(),
        (from, to) -> {
          float[] centres = new float[2 * count];
          for (int image = (int) from; image < to; image++) {
            double[] sums = new double[2 * count];
            Loops.FASTEST.moments(
                at(first, image), at(second, image), rows, count, inner, centres, sums);
            for (int c = 0; c < count; c++) {
              totals[image * count + c] = (float) sums[b == null ? c : count + c];
            }
          }
        });
    Reference.reachabilityFence(a);
    Reference.reachabilityFence(b);
    return totals;
  }

  /** The values of one channel in one image. */
  public long area() {
    return rows * inner;
  }

  private long length() {
    return area() * count;
  }

  private long at(long address, long image) {
    return Addresses.at(address, image * length());
  }
}
