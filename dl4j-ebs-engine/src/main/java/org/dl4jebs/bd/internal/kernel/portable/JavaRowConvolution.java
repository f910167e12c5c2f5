package org.dl4jebs.bd.internal.kernel.portable;

import java.nio.ByteBuffer;
import java.util.Arrays;
import org.dl4jebs.bd.internal.graph.Convolution;
import org.dl4jebs.bd.internal.graph.FloatConvolution;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.kernel.OutputStage;
import org.dl4jebs.bd.internal.kernel.Tensor;
import org.dl4jebs.bd.internal.kernel.Workspace;

/**
 * Convolves a long row of output pixels at a time, which the JIT turns into vector code. It adds
 * floats in the same order as the C kernels. It also takes levels, if floats hold their sums
 * exactly.
 */
final class JavaRowConvolution extends JavaKernel {
  private static final int LONGEST_ROW = 1024;
  private static final int MOST_SUMS = 1 << 17;

  /** Values of the window that one pass over a row's sums adds. */
  private static final int STEP = 4;

  /** Values of the window that are gathered together, and stay cached for all the channels. */
  private static final int GATHERED = 2 * STEP;

  // Short of these, bit planes are quicker.
  private static final int LEAST_PIXELS = 512;
  private static final int LEAST_PLANE_PAIRS = 12;

  private static final long LARGEST_EXACT_FLOAT = 1 << 24;

  private final Convolution layer;
  private final Tensor input;
  private final int[] offsets;
  private final float[] weights;

  JavaRowConvolution(Convolution layer, Tensor input, OutputStage output, int threads) {
    super(layer, input, output, JavaBackend.parts(layer.macs() / 4, threads));
    this.layer = layer;
    this.input = input;
    offsets = input.windowOffsets(layer.window);
    weights =
        layer instanceof PackedConvolution
            ? levels((PackedConvolution) layer)
            : ((FloatConvolution) layer).weights;
  }

  static boolean suits(PackedConvolution layer) {
    return layer.shape.pixels() >= LEAST_PIXELS
        && layer.weightBits() * layer.activationBits() >= LEAST_PLANE_PAIRS
        && layer.sumBound() <= LARGEST_EXACT_FLOAT;
  }

  private static float[] levels(PackedConvolution layer) {
    int[] codes = new int[layer.weightCount()];
    layer.weights.unpack(0, codes);
    float[] levels = new float[codes.length];
    for (int i = 0; i < codes.length; i++) {
      levels[i] = (float) layer.level(codes[i]);
    }
    return levels;
  }

  @Override
  public double expectedNanos() {
    return (double) layer.macs() / Long.SIZE * LEAST_PLANE_PAIRS;
  }

  @Override
  PixelSums sums(Workspace workspace, int firstPixel, int endPixel) {
    return new Rows(workspace.bytes(input), firstPixel, endPixel);
  }

  /** Works out a whole row when it is asked for the row's first pixel. */
  private final class Rows implements PixelSums {
    private final ByteBuffer source;
    private final int firstPixel;
    private final int endPixel;
    private final int[] starts;
    private final float[][] gathered;
    private final float[][] totals;

    Rows(ByteBuffer source, int firstPixel, int endPixel) {
      this.source = source;
      this.firstPixel = firstPixel;
      this.endPixel = endPixel;
      int longest = Math.min(LONGEST_ROW, MOST_SUMS / layer.shape.channels);
      starts = new int[Math.max(1, Math.min(longest, endPixel - firstPixel))];
      gathered = new float[GATHERED][starts.length];
      totals = new float[layer.shape.channels][starts.length];
    }

    @Override
    public void compute(int y, int x, float[] sums) {
      int pixel = y * layer.shape.width + x;
      int place = (pixel - firstPixel) % starts.length;
      if (place == 0) {
        convolve(pixel, Math.min(starts.length, endPixel - pixel));
      }
      for (int c = 0; c < sums.length; c++) {
        sums[c] = totals[c][place];
      }
    }

    private void convolve(int pixel, int count) {
      int width = layer.shape.width;
      for (int i = 0; i < count; i++) {
        starts[i] =
            input.windowStart(layer.window, (pixel + i) / width, (pixel + i) % width)
                * input.pixelStride;
      }
      for (float[] channel : totals) {
        Arrays.fill(channel, 0);
      }
      for (int first = 0; first < offsets.length; first += GATHERED) {
        int values = Math.min(GATHERED, offsets.length - first);
        for (int k = 0; k < values; k++) {
          gather(offsets[first + k], gathered[k], count);
        }
        for (int c = 0; c < totals.length; c++) {
          int at = c * offsets.length + first;
          int k = 0;
          for (; k + STEP <= values; k += STEP) {
            addFour(k, at + k, totals[c], count);
          }
          for (; k < values; k++) {
            addOne(gathered[k], weights[at + k], totals[c], count);
          }
        }
      }
    }

    private void gather(int offset, float[] values, int count) {
      if (layer instanceof PackedConvolution) {
        int zeroPoint = ((PackedConvolution) layer).grid.zeroPoint();
        for (int i = 0; i < count; i++) {
          values[i] = (float) ((source.get(starts[i] + offset) & 0xff) - zeroPoint);
        }
      } else {
        for (int i = 0; i < count; i++) {
          values[i] = source.getFloat((starts[i] + offset) * Float.BYTES);
        }
      }
    }

    private void addFour(int row, int weight, float[] sums, int count) {
      float[] a = gathered[row];
      float[] b = gathered[row + 1];
      float[] c = gathered[row + 2];
      float[] d = gathered[row + 3];
      float byA = weights[weight];
      float byB = weights[weight + 1];
      float byC = weights[weight + 2];
      float byD = weights[weight + 3];
      for (int i = 0; i < count; i++) {
        float half = Fused.multiplyAdd(b[i], byB, Fused.multiplyAdd(a[i], byA, sums[i]));
        sums[i] = Fused.multiplyAdd(d[i], byD, Fused.multiplyAdd(c[i], byC, half));
      }
    }

    private void addOne(float[] values, float weight, float[] sums, int count) {
      for (int i = 0; i < count; i++) {
        sums[i] = Fused.multiplyAdd(values[i], weight, sums[i]);
      }
    }
  }
}
