package org.dl4jebs.bd.internal.kernel.portable;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.dl4jebs.bd.internal.graph.BitPlanes;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.kernel.OutputStage;
import org.dl4jebs.bd.internal.kernel.Tensor;
import org.dl4jebs.bd.internal.kernel.Workspace;

/**
 * Binary Decomposition on longs. With weight codes c and activation codes a, {@code sum(c * a)} is
 * the sum over planes m and k of {@code 2^(m + k) * popcount(c[m] & a[k])}; the levels' sum follows
 * because both kinds of level are affine in their codes.
 */
final class JavaPopcountConvolution extends JavaKernel {
  /** Output channels that share each load of the activations. */
  private static final int TOGETHER = 4;

  /** Codes that are split into planes at once: neighbouring channels of one pixel. */
  private static final int OCTET = Long.BYTES;

  private final PackedConvolution layer;
  private final Tensor input;
  private final int words;

  /** Each octet's distance from the window's start. */
  private final int[] octetOffsets;

  /** The channels in each octet: eight, or fewer in a pixel's last one. */
  private final int[] octetSizes;

  /** Indexed by [group of channels, plane, word, channel in the group]. */
  private final long[] weights;

  private final int[] codeSums;

  JavaPopcountConvolution(PackedConvolution layer, Tensor input, OutputStage output, int threads) {
    super(layer, input, output, JavaBackend.parts(layer.macs() / 4, threads));
    this.layer = layer;
    this.input = input;
    int channels = input.shape.channels;
    int[] offsets = input.windowOffsets(layer.window);
    int[] firsts =
        IntStream.range(0, offsets.length).filter(i -> i % channels % OCTET == 0).toArray();
    octetOffsets = Arrays.stream(firsts).map(i -> offsets[i]).toArray();
    octetSizes = Arrays.stream(firsts).map(i -> Math.min(OCTET, channels - i % channels)).toArray();
    words = (firsts.length + Long.BYTES - 1) / Long.BYTES;
    codeSums = new int[(layer.shape.channels + TOGETHER - 1) / TOGETHER * TOGETHER];
    weights = new long[Math.multiplyExact(codeSums.length * layer.weights.bits, words)];
    int[] codes = new int[offsets.length];
    for (int channel = 0; channel < layer.shape.channels; channel++) {
      layer.weights.unpack(channel * codes.length, codes);
      pack(channel, codes);
    }
  }

  @Override
  public double expectedNanos() {
    return (double) layer.macs() * layer.weightBits() * layer.activationBits() / Long.SIZE;
  }

  private void pack(int channel, int[] codes) {
    for (int octet = 0, next = 0; octet < octetSizes.length; octet++) {
      long eight = 0;
      for (int i = 0; i < octetSizes[octet]; i++, next++) {
        eight |= (long) codes[next] << (Byte.SIZE * i);
        codeSums[channel] += codes[next];
      }
      for (int m = 0; m < layer.weights.bits; m++) {
        weights[start(channel, m) + octet / Long.BYTES * TOGETHER + channel % TOGETHER] |=
            BitPlanes.plane(eight, m) << (octet % Long.BYTES * Byte.SIZE);
      }
    }
  }

  private int start(int channel, int plane) {
    return (channel / TOGETHER * layer.weights.bits + plane) * words * TOGETHER;
  }

  @Override
  PixelSums sums(Workspace workspace, int firstPixel, int endPixel) {
    ByteBuffer source = workspace.bytes(input).duplicate().order(ByteOrder.LITTLE_ENDIAN);
    long[] octets = new long[words * Long.BYTES];
    long[][] planes = new long[layer.grid.bits][words];
    int[] products = new int[codeSums.length];
    int zeroPoint = layer.grid.zeroPoint();
    int shift = layer.levelShift();
    return (y, x, sums) -> {
      gather(source, input.windowStart(layer.window, y, x) * input.pixelStride, octets);
      int correction =
          layer.lowestLevel() * (split(octets, planes) - zeroPoint * layer.windowSize());
      multiply(planes, products);
      for (int c = 0; c < sums.length; c++) {
        sums[c] = (float) (((products[c] - zeroPoint * codeSums[c]) << shift) + correction);
      }
    };
  }

  private void gather(ByteBuffer source, int start, long[] octets) {
    for (int octet = 0; octet < octetOffsets.length; octet++) {
      int at = start + octetOffsets[octet];
      if (octetSizes[octet] == OCTET && input.channelStride == 1) {
        octets[octet] = source.getLong(at);
        continue;
      }
      octets[octet] = 0;
      for (int i = 0; i < octetSizes[octet]; i++) {
        octets[octet] |= (source.get(at + i * input.channelStride) & 0xffL) << (Byte.SIZE * i);
      }
    }
  }

  /** Fills the planes, and returns the codes' sum. */
  private int split(long[] octets, long[][] planes) {
    int sum = 0;
    for (int k = 0; k < planes.length; k++) {
      for (int word = 0; word < words; word++) {
        long bits = 0;
        for (int i = 0; i < Long.BYTES; i++) {
          bits |= BitPlanes.plane(octets[word * Long.BYTES + i], k) << (i * Byte.SIZE);
        }
        planes[k][word] = bits;
        sum += Long.bitCount(bits) << k;
      }
    }
    return sum;
  }

  private void multiply(long[][] planes, int[] products) {
    Arrays.fill(products, 0);
    for (int channel = 0, at = 0; channel < products.length; channel += TOGETHER) {
      for (int m = 0; m < layer.weights.bits; m++, at += words * TOGETHER) {
        for (int k = 0; k < planes.length; k += 2) {
          if (k + 1 < planes.length) {
            addTwoPlanes(planes[k], planes[k + 1], at, m + k, products, channel);
          } else {
            addPlane(planes[k], at, m + k, products, channel);
          }
        }
      }
    }
  }

  private void addTwoPlanes(
      long[] lows, long[] highs, int at, int power, int[] products, int channel) {
    long[] all = weights;
    int first = 0;
    int second = 0;
    int third = 0;
    int fourth = 0;
    for (int word = 0; word < lows.length; word++) {
      long low = lows[word];
      long high = highs[word];
      first += count(all[at + TOGETHER * word], low, high);
      second += count(all[at + TOGETHER * word + 1], low, high);
      third += count(all[at + TOGETHER * word + 2], low, high);
      fourth += count(all[at + TOGETHER * word + 3], low, high);
    }
    products[channel] += first << power;
    products[channel + 1] += second << power;
    products[channel + 2] += third << power;
    products[channel + 3] += fourth << power;
  }

  private static int count(long weightBits, long low, long high) {
    return Long.bitCount(weightBits & low) + 2 * Long.bitCount(weightBits & high);
  }

  private void addPlane(long[] plane, int at, int power, int[] products, int channel) {
    long[] all = weights;
    int first = 0;
    int second = 0;
    int third = 0;
    int fourth = 0;
    for (int word = 0; word < plane.length; word++) {
      long bits = plane[word];
      first += Long.bitCount(all[at + TOGETHER * word] & bits);
      second += Long.bitCount(all[at + TOGETHER * word + 1] & bits);
      third += Long.bitCount(all[at + TOGETHER * word + 2] & bits);
      fourth += Long.bitCount(all[at + TOGETHER * word + 3] & bits);
    }
    products[channel] += first << power;
    products[channel + 1] += second << power;
    products[channel + 2] += third << power;
    products[channel + 3] += fourth << power;
  }
}
