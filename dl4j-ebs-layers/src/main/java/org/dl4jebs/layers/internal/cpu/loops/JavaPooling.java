package org.dl4jebs.layers.internal.cpu.loops;

import java.util.Arrays;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.jspecify.annotations.Nullable;

/** {@link Loops#pool} in Java, a map at a time. */
final class JavaPooling {
  // As Pooling.java lays them out; each pair is rows, then columns.
  private static final int IN = 0;
  private static final int OUT = 2;
  private static final int KERNEL = 4;
  private static final int STRIDE = 6;
  private static final int PAD = 8;
  private static final int DEPTH = 10;
  private static final int KIND = 11;

  private final int[] sizes;
  private final int depth;
  private final float[] map;
  private final float[] pooled;

  /** Where each pixel of the current window starts in the map. */
  private final int[] window;

  JavaPooling(long[] sizes) {
    this.sizes = Arrays.stream(sizes).mapToInt(Math::toIntExact).toArray();
    depth = this.sizes[DEPTH];
    map = new float[Math.toIntExact(sizes[IN] * sizes[IN + 1] * depth)];
    pooled = new float[Math.toIntExact(sizes[OUT] * sizes[OUT + 1] * depth)];
    window = new int[this.sizes[KERNEL] * this.sizes[KERNEL + 1]];
  }

  void run(long x, long y, long dx, long maps) {
    float[] gradient = dx == 0 ? null : new float[map.length];
    for (long m = 0; m < maps; m++) {
      Addresses.read(Addresses.at(x, m * map.length), map, map.length);
      if (gradient == null) {
        poolMap(null);
        Addresses.write(pooled, Addresses.at(y, m * pooled.length), pooled.length);
      } else {
        Addresses.read(Addresses.at(y, m * pooled.length), pooled, pooled.length);
        Arrays.fill(gradient, 0);
        poolMap(gradient);
        Addresses.write(gradient, Addresses.at(dx, m * map.length), map.length);
      }
    }
  }

  private void poolMap(float @Nullable [] gradient) {
    for (int row = 0, at = 0; row < sizes[OUT]; row++) {
      for (int column = 0; column < sizes[OUT + 1]; column++) {
        int pixels = findWindow(row, column);
        for (int c = 0; c < depth; c++, at++) {
          if (sizes[KIND] == Pooling.Kind.MAX.code) {
            takeMaximum(pixels, c, at, gradient);
          } else {
            takeMean(pixels, c, at, gradient);
          }
        }
      }
    }
  }

  /** Lists the part of a window that lies in the map, and returns its size. */
  private int findWindow(int row, int column) {
    int top = row * sizes[STRIDE] - sizes[PAD];
    int left = column * sizes[STRIDE + 1] - sizes[PAD + 1];
    int bottom = Math.min(top + sizes[KERNEL], sizes[IN]);
    int right = Math.min(left + sizes[KERNEL + 1], sizes[IN + 1]);
    int pixels = 0;
    for (int y = Math.max(top, 0); y < bottom; y++) {
      for (int x = Math.max(left, 0); x < right; x++) {
        window[pixels++] = (y * sizes[IN + 1] + x) * depth;
      }
    }
    return pixels;
  }

  private void takeMaximum(int pixels, int channel, int at, float @Nullable [] gradient) {
    int best = window[0] + channel;
    for (int i = 1; i < pixels; i++) {
      best = map[window[i] + channel] > map[best] ? window[i] + channel : best;
    }
    if (gradient == null) {
      pooled[at] = map[best];
    } else {
      gradient[best] += pooled[at];
    }
  }

  private void takeMean(int pixels, int channel, int at, float @Nullable [] gradient) {
    float size = sizes[KIND] == Pooling.Kind.AVERAGE.code ? pixels : window.length;
    if (gradient == null) {
      float sum = 0;
      for (int i = 0; i < pixels; i++) {
        sum += map[window[i] + channel];
      }
      pooled[at] = sum / size;
    } else {
      for (int i = 0; i < pixels; i++) {
        gradient[window[i] + channel] += pooled[at] / size;
      }
    }
  }
}
