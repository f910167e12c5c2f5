package org.dl4jebs.layers.internal.cpu.loops;

import java.util.Arrays;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;

/**
 * The per-channel {@link JavaLoops}, on a tensor seen as [rows, channels, inner]. The channels'
 * terms are spread over a block, which then serves the same place in every row. So the loops are
 * long ones in either layout.
 */
final class ChannelBlocks {
  /** Blocks that are summed in floats before the sums move to doubles. */
  private static final int MOST_SUMMED = 64;

  private final Blocks blocks = Blocks.own();
  private final int channels;
  private final long inner;
  private final long length;

  /** Whole rows: one, or as many as fit in a block. */
  private final long period;

  private interface Run {
    void visit(int channel, int from, int to);
  }

  ChannelBlocks(long rows, int channels, long inner) {
    this.channels = channels;
    this.inner = inner;
    long row = channels * inner;
    length = rows * row;
    period = row * Math.max(1, Math.min(rows, Blocks.LENGTH / row));
  }

  /** As {@link Loops#combine}, or as {@link Loops#affine} if g is 0. */
  void affine(long x, long g, long out, float[] terms) {
    float[][] spread = blocks.kept;
    for (long start = 0; start < period; start += Blocks.LENGTH) {
      int width = spread(terms, g == 0 ? 3 : 4, start);
      for (long at = start; at < length; at += period) {
        int n = Math.min(width, Blocks.length(at, length));
        float[] values = Addresses.read(Addresses.at(x, at), blocks.x, n);
        BlockMath.subtract(values, spread[0], values, n);
        BlockMath.multiply(values, spread[1], values, n);
        BlockMath.add(values, spread[2], values, n);
        if (g != 0) {
          BlockMath.addProducts(
              Addresses.read(Addresses.at(g, at), blocks.y, n), spread[3], values, n);
        }
        Addresses.write(values, Addresses.at(out, at), n);
      }
    }
  }

  /** As {@link Loops#moments}. */
  void moments(long a, long b, float[] centres, double[] sums) {
    float[] plain = blocks.kept[2];
    float[] products = blocks.kept[3];
    for (long start = 0; start < period; start += Blocks.LENGTH) {
      int width = spread(centres, 2, start);
      for (long at = start; at < length; ) {
        Arrays.fill(plain, 0, width, 0);
        Arrays.fill(products, 0, width, 0);
        for (int summed = 0; summed < MOST_SUMMED && at < length; summed++, at += period) {
          int n = Math.min(width, Blocks.length(at, length));
          BlockMath.subtract(
              Addresses.read(Addresses.at(a, at), blocks.x, n), blocks.kept[0], blocks.result, n);
          float[] second = a == b ? blocks.x : Addresses.read(Addresses.at(b, at), blocks.x, n);
          BlockMath.subtract(second, blocks.kept[1], second, n);
          BlockMath.add(plain, blocks.result, plain, n);
          BlockMath.addProducts(blocks.result, second, products, n);
        }
        eachRun(
            start,
            width,
            (channel, from, to) -> {
              double sum = 0;
              double product = 0;
              for (int i = from; i < to; i++) {
                sum += plain[i];
                product += products[i];
              }
              sums[channel] += sum;
              sums[channels + channel] += product;
            });
      }
    }
  }

  /** Spreads so many vectors of terms over the block at this place, and returns its length. */
  private int spread(float[] terms, int vectors, long start) {
    int width = Blocks.length(start, period);
    eachRun(
        start,
        width,
        (channel, from, to) -> {
          for (int v = 0; v < vectors; v++) {
            Arrays.fill(blocks.kept[v], from, to, terms[v * channels + channel]);
          }
        });
    return width;
  }

  private void eachRun(long start, int width, Run run) {
    int channel = (int) (start / inner % channels);
    long left = inner - start % inner;
    for (int from = 0; from < width; left = inner) {
      int to = (int) Math.min(width, from + left);
      run.visit(channel, from, to);
      from = to;
      channel = channel + 1 == channels ? 0 : channel + 1;
    }
  }
}
