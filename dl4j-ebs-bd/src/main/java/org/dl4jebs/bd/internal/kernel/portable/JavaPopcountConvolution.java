package org.dl4jebs.bd.internal.kernel.portable;

import java.nio.ByteBuffer;
import java.util.Arrays;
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
  private final PackedConvolution layer;
  private final Tensor input;
  private final int[] offsets;
  private final int words;

  /** Indexed by [channel, plane, word]. */
  private final long[] weights;

  private final int[] codeSums;

  JavaPopcountConvolution(PackedConvolution layer, Tensor input, OutputStage output, int threads) {
    super(layer, input, output, JavaBackend.parts(layer.macs() / 4, threads));
    this.layer = layer;
    this.input = input;
    offsets = input.windowOffsets(layer.window);
    words = (offsets.length + Long.SIZE - 1) / Long.SIZE;
    int bits = layer.weights.bits;
    weights = new long[layer.shape.channels * bits * words];
    codeSums = new int[layer.shape.channels];
    int[] codes = new int[offsets.length];
    for (int channel = 0; channel < codeSums.length; channel++) {
      layer.weights.unpack(channel * codes.length, codes);
      codeSums[channel] = split(codes, bits, weights, channel * bits * words);
    }
  }

  @Override
  public double expectedNanos() {
    return (double) layer.macs() * layer.weightBits() * layer.activationBits() / Long.SIZE;
  }

  /** Sets the codes' bits in {@code planes}, and returns the codes' sum. */
  private int split(int[] codes, int bits, long[] planes, int start) {
    int sum = 0;
    for (int first = 0; first < codes.length; first += 8) {
      long eight = 0;
      for (int i = Math.min(first + 8, codes.length) - 1; i >= first; i--) {
        eight = (eight << 8) | codes[i];
        sum += codes[i];
      }
      for (int k = 0; k < bits; k++) {

        planes[start + k * words + first / Long.SIZE] |=
            BitPlanes.plane(eight, k) << (first % Long.SIZE);
      }
    }
    return sum;
  }

  @Override
  PixelSums sums(Workspace workspace) {
    ByteBuffer source = workspace.bytes(input);
    int[] codes = new int[offsets.length];
    long[] planes = new long[layer.grid.bits * words];
    int zeroPoint = layer.grid.zeroPoint();
    return (y, x, sums) -> {
      int start = input.windowStart(layer.window, y, x) * input.pixelStride;
      for (int i = 0; i < codes.length; i++) {
        codes[i] = source.get(start + offsets[i]) & 0xff;
      }
      Arrays.fill(planes, 0);
      int levels = split(codes, layer.grid.bits, planes, 0) - zeroPoint * codes.length;
      for (int channel = 0; channel < sums.length; channel++) {
        int product = multiply(channel, planes) - zeroPoint * codeSums[channel];
        sums[channel] = (float) ((product << layer.levelShift()) + layer.lowestLevel() * levels);
      }
    };
  }

  private int multiply(int channel, long[] planes) {
    int total = 0;
    for (int m = 0; m < layer.weights.bits; m++) {
      int row = (channel * layer.weights.bits + m) * words;
      for (int k = 0; k < layer.grid.bits; k++) {
        int count = 0;
        for (int word = 0; word < words; word++) {
          count += Long.bitCount(weights[row + word] & planes[k * words + word]);
        }
        total += count << (m + k);
      }
    }
    return total;
  }
}
