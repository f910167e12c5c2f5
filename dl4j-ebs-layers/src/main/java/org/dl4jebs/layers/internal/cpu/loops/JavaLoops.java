package org.dl4jebs.layers.internal.cpu.loops;

import java.util.Arrays;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;

/**
 * The loops in Java. The JIT vectorizes loops over arrays only, so native memory goes through
 * {@link Blocks}, and what would be a branch is arithmetic.
 */
final class JavaLoops implements Loops {
  private static final float HARD_SLOPE = 0.2f;
  private static final float HARD_BOUND = Math.nextUp(2.5f);
  private static final double GELU_LINEAR = 2 * Math.sqrt(2 / Math.PI);
  private static final double GELU_CUBIC = 0.044715 * GELU_LINEAR;

  private interface Pairwise {
    void apply(float[] a, float[] b, float[] out, int n);
  }

  @Override
  public void quantize(
      long x,
      long factors,
      long period,
      long out,
      long length,
      float[] table,
      int count,
      float offset) {
    Blocks blocks = Blocks.own();
    for (long at = 0; at < length; ) {
      int n = read(blocks, x, factors, period, at, length);
      Arrays.fill(blocks.result, 0, n, offset);
      for (int c = 0; c < count; c++) {
        float height = table[(c + 1) * MixedQuantizer.FLOATS_EACH - 1];
        BlockMath.addMultiples(levels(blocks, table, c, factors != 0, n), height, blocks.result, n);
      }
      Addresses.write(blocks.result, Addresses.at(out, at), n);
      at += n;
    }
  }

  @Override
  public void backpropagate(
      long x,
      long factors,
      long period,
      long gradient,
      long length,
      float[] table,
      int count,
      float low,
      float high,
      double[] sums) {
    Blocks blocks = Blocks.own();
    float[] work = blocks.spare;
    for (long at = 0; at < length; ) {
      int n = read(blocks, x, factors, period, at, length);
      float[] incoming = Addresses.read(Addresses.at(gradient, at), blocks.result, n);
      for (int c = 0; c < count; c++) {
        BlockMath.multiply(levels(blocks, table, c, factors != 0, n), incoming, work, n);
        sums[c] += BlockMath.sum(work, n);
      }
      sums[count] += BlockMath.sum(incoming, n);
      if (factors != 0) {
        BlockMath.multiply(blocks.x, blocks.y, blocks.x, n);
      }
      keepBeyond(blocks.x, low, 1, incoming, work, n);
      keepBeyond(blocks.x, Math.nextUp(high), -1, incoming, work, n);
      BlockMath.multiply(incoming, blocks.x, work, n);
      sums[count + 1] += BlockMath.sum(work, n);
      if (factors != 0) {
        BlockMath.multiply(incoming, blocks.y, incoming, n);
      }
      Addresses.write(incoming, Addresses.at(gradient, at), n);
      at += n;
    }
  }

  /** Reads a block into x, and its factors into y. Returns its length. */
  private static int read(Blocks blocks, long x, long factors, long period, long at, long end) {
    int n = Blocks.length(at, end);
    if (factors != 0) {
      n = Math.min(n, Blocks.length(at % period, period));
      Addresses.read(Addresses.at(factors, at % period), blocks.y, n);
    }
    Addresses.read(Addresses.at(x, at), blocks.x, n);
    return n;
  }

  private static float[] levels(
      Blocks blocks, float[] table, int staircase, boolean scaled, int n) {
    int first = staircase * MixedQuantizer.FLOATS_EACH;
    float[] levels = blocks.spare;
    if (scaled) {
      // In the engine's order, so that both round a value the same way.
      BlockMath.line(blocks.y, table[first], 0, levels, n);
      BlockMath.multiply(blocks.x, levels, levels, n);
      BlockMath.line(levels, 1, table[first + 1], levels, n);
    } else {
      BlockMath.line(blocks.x, table[first], table[first + 1], levels, n);
    }
    BlockMath.clamp(levels, table[first + 2], table[first + 3], levels, n);
    BlockMath.floor(levels, n);
    return levels;
  }

  /** Zeroes the values where x is not beyond the bound on the side of the sign. */
  private static void keepBeyond(
      float[] x, float bound, int sign, float[] values, float[] work, int n) {
    if (Float.isFinite(bound)) {
      BlockMath.beyond(x, bound, sign, work, n);
      BlockMath.multiply(values, work, values, n);
    }
  }

  @Override
  public void affine(long x, long out, long rows, int channels, long inner, float[] terms) {
    new ChannelBlocks(rows, channels, inner).affine(x, 0, out, terms);
  }

  @Override
  public void combine(
      long x, long g, long out, long rows, int channels, long inner, float[] terms) {
    new ChannelBlocks(rows, channels, inner).affine(x, g, out, terms);
  }

  @Override
  public void moments(
      long a, long b, long rows, int channels, long inner, float[] centres, double[] sums) {
    new ChannelBlocks(rows, channels, inner).moments(a, b, centres, sums);
  }

  @Override
  public void activate(int kind, long x, long dy, long out, long length, float slope, float bound) {
    float[] work = Blocks.own().spare;
    pairwise(
        x,
        dy == 0 ? x : dy,
        out,
        length,
        (input, incoming, result, n) -> {
          if (dy == 0) {
            apply(kind, input, result, work, slope, bound, n);
          } else {
            differentiate(kind, input, result, work, slope, bound, n);
            BlockMath.multiply(result, incoming, result, n);
          }
        });
  }

  private static void apply(
      int kind, float[] x, float[] out, float[] work, float slope, float bound, int n) {
    if (kind == FusedActivation.RECTIFIER && slope == 0) {
      BlockMath.clamp(x, 0, bound, out, n);
    } else if (kind == FusedActivation.RECTIFIER) {
      BlockMath.clamp(x, 0, bound, out, n);
      BlockMath.clamp(x, Float.NEGATIVE_INFINITY, 0, work, n);
      BlockMath.addMultiples(work, slope, out, n);
    } else if (kind == FusedActivation.HARD_SIGMOID) {
      BlockMath.line(x, HARD_SLOPE, 0.5f, out, n);
      BlockMath.clamp(out, 0, 1, out, n);
    } else if (kind == FusedActivation.HARD_GATE) {
      hardGate(x, slope, bound, out, n);
    } else if (kind == FusedActivation.HARD_SWISH) {
      BlockMath.multiply(x, hardGate(x, slope, bound, out, n), out, n);
    } else if (kind == FusedActivation.TANH_GELU || kind == FusedActivation.ERF_GELU) {
      for (int i = 0; i < n; i++) {
        out[i] = (float) (x[i] * geluGate(kind, x[i]));
      }
    } else {
      BlockMath.sigmoid(x, out, n);
      if (kind == FusedActivation.SWISH) {
        BlockMath.multiply(x, out, out, n);
      }
    }
  }

  private static void differentiate(
      int kind, float[] x, float[] out, float[] work, float slope, float bound, int n) {
    if (kind == FusedActivation.RECTIFIER) {
      BlockMath.beyond(x, 0, 1, out, n);
      BlockMath.line(out, 1 - slope, slope, out, n);
      keepBeyond(x, bound, -1, out, work, n);
    } else if (kind == FusedActivation.HARD_SIGMOID) {
      Arrays.fill(out, 0, n, HARD_SLOPE);
      keepBeyond(x, -HARD_BOUND, 1, out, work, n);
      keepBeyond(x, HARD_BOUND, -1, out, work, n);
    } else if (kind == FusedActivation.HARD_GATE || kind == FusedActivation.HARD_SWISH) {
      hardGate(x, slope, bound, work, n);
      for (int i = 0; i < n; i++) {
        float rise = work[i] > 0 && work[i] < 1 ? slope : 0;
        out[i] = kind == FusedActivation.HARD_GATE ? rise : work[i] + x[i] * rise;
      }
    } else if (kind == FusedActivation.TANH_GELU || kind == FusedActivation.ERF_GELU) {
      for (int i = 0; i < n; i++) {
        double gate = geluGate(kind, x[i]);
        double rise =
            kind == FusedActivation.ERF_GELU
                ? density(x[i])
                : gate * (1 - gate) * (GELU_LINEAR + 3 * GELU_CUBIC * x[i] * x[i]);
        out[i] = (float) (gate + x[i] * rise);
      }
    } else {
      BlockMath.sigmoid(x, work, n);
      BlockMath.line(work, -1, 1, out, n);
      BlockMath.multiply(work, out, out, n);
      if (kind == FusedActivation.SWISH) {
        BlockMath.multiply(x, out, out, n);
        BlockMath.add(work, out, out, n);
      }
    }
  }

  private static float[] hardGate(float[] x, float slope, float offset, float[] out, int n) {
    BlockMath.line(x, slope, offset, out, n);
    BlockMath.clamp(out, 0, 1, out, n);
    return out;
  }

  /** As in elementwise.c. */
  private static double geluGate(int kind, double x) {
    if (kind == FusedActivation.TANH_GELU) {
      return 1 / (1 + Math.exp(-x * (GELU_LINEAR + GELU_CUBIC * x * x)));
    }
    double t = 1 / (1 + 0.2316419 * Math.abs(x));
    double tail =
        density(x)
            * t
            * (0.31938153
                + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))));
    return x > 0 ? 1 - tail : tail;
  }

  private static double density(double x) {
    return Math.exp(-x * x / 2) / Math.sqrt(2 * Math.PI);
  }

  @Override
  public void pool(long x, long y, long dx, long maps, long[] sizes) {
    new JavaPooling(sizes).run(x, y, dx, maps);
  }

  @Override
  public void add(long a, long b, long out, long length) {
    pairwise(a, b, out, length, BlockMath::add);
  }

  @Override
  public void multiply(long a, long b, long out, long length) {
    pairwise(a, b, out, length, BlockMath::multiply);
  }

  @Override
  public void mask(long x, long values, long out, long length) {
    pairwise(
        x,
        values,
        out,
        length,
        (a, b, result, n) -> {
          for (int i = 0; i < n; i++) {
            result[i] = a[i] == 0 ? 0 : b[i];
          }
        });
  }

  private static void pairwise(long a, long b, long out, long length, Pairwise function) {
    Blocks blocks = Blocks.own();
    for (long at = 0; at < length; at += Blocks.LENGTH) {
      int n = Blocks.length(at, length);
      float[] first = Addresses.read(Addresses.at(a, at), blocks.x, n);
      float[] second = a == b ? first : Addresses.read(Addresses.at(b, at), blocks.y, n);
      function.apply(first, second, blocks.result, n);
      Addresses.write(blocks.result, Addresses.at(out, at), n);
    }
  }

  @Override
  public void copyRows(long from, long fromStep, long to, long toStep, long rows, long length) {
    for (long row = 0; row < rows; row++) {
      Addresses.copy(Addresses.at(from, row * fromStep), Addresses.at(to, row * toStep), length);
    }
  }
}
