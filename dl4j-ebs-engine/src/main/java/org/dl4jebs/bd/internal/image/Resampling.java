package org.dl4jebs.bd.internal.image;

import java.util.Arrays;
import org.dl4jebs.bd.ResizeFilter;

/**
 * Scales an image by each {@link ResizeFilter}. The arithmetic follows that of the library which a
 * filter stands for, since a low-bit network can change its answer over one level of one pixel.
 */
final class Resampling {
  /** OpenCV's weights are multiples of one part in so many. */
  private static final int FIXED_ONE = 2048;

  private final Image source;
  private final int height;
  private final int width;
  private final byte[] planes;

  private Resampling(Image source, int height, int width) {
    this.source = source;
    this.height = height;
    this.width = width;
    planes = new byte[source.channels * height * width];
  }

  static Image of(Image source, int height, int width, ResizeFilter filter) {
    Resampling result = new Resampling(source, height, width);
    switch (filter) {
      case ANTIALIASED:
        result.antialiased();
        break;
      case BILINEAR:
        result.bilinear();
        break;
      case NEAREST:
        result.nearest();
        break;
      case OPENCV:
        result.fixedPoint();
        break;
    }
    return new Image(source.channels, height, width, result.planes);
  }

  private int rowStart(int channel, int row) {
    return (channel * source.height + row) * source.width;
  }

  private int pixel(int at) {
    return source.planes[at] & 0xff;
  }

  private void antialiased() {
    Taps rows = new Taps(source.height, height);
    Taps columns = new Taps(source.width, width);
    float[] line = new float[source.width];
    int next = 0;
    for (int channel = 0; channel < source.channels; channel++) {
      for (int y = 0; y < height; y++) {
        Arrays.fill(line, 0);
        for (int tap = 0; tap < rows.weights[y].length; tap++) {
          int row = rowStart(channel, rows.first[y] + tap);
          float weight = rows.weights[y][tap];
          for (int x = 0; x < line.length; x++) {
            line[x] += weight * pixel(row + x);
          }
        }
        for (int x = 0; x < width; x++) {
          float sum = 0.5f;
          for (int tap = 0; tap < columns.weights[x].length; tap++) {
            sum += columns.weights[x][tap] * line[columns.first[x] + tap];
          }
          planes[next++] = (byte) (int) sum;
        }
      }
    }
  }

  private void bilinear() {
    Neighbours rows = new Neighbours(source.height, height);
    Neighbours columns = new Neighbours(source.width, width);
    int next = 0;
    for (int channel = 0; channel < source.channels; channel++) {
      for (int y = 0; y < height; y++) {
        int above = rowStart(channel, rows.before[y]);
        int below = rowStart(channel, rows.after[y]);
        for (int x = 0; x < width; x++) {
          float top = between(above, columns, x);
          float value = top + (between(below, columns, x) - top) * rows.share[y];
          planes[next++] = (byte) Math.round(value);
        }
      }
    }
  }

  private float between(int row, Neighbours columns, int x) {
    int left = pixel(row + columns.before[x]);
    return left + (pixel(row + columns.after[x]) - left) * columns.share[x];
  }

  private void fixedPoint() {
    Neighbours rows = new Neighbours(source.height, height);
    Neighbours columns = new Neighbours(source.width, width);
    int next = 0;
    for (int channel = 0; channel < source.channels; channel++) {
      for (int y = 0; y < height; y++) {
        int above = rowStart(channel, rows.before[y]);
        int below = rowStart(channel, rows.after[y]);
        int upper = fixed(1 - rows.share[y]);
        int lower = fixed(rows.share[y]);
        for (int x = 0; x < width; x++) {
          // Each row's part is cut to quarters of a level before the two are added.
          int quarters =
              ((upper * (fixedBetween(above, columns, x) >> 4)) >> 16)
                  + ((lower * (fixedBetween(below, columns, x) >> 4)) >> 16);
          planes[next++] = (byte) ((quarters + 2) >> 2);
        }
      }
    }
  }

  private int fixedBetween(int row, Neighbours columns, int x) {
    return pixel(row + columns.before[x]) * fixed(1 - columns.share[x])
        + pixel(row + columns.after[x]) * fixed(columns.share[x]);
  }

  private static int fixed(float weight) {
    return (int) Math.rint(weight * FIXED_ONE);
  }

  private void nearest() {
    int[] rows = nearest(source.height, height);
    int[] columns = nearest(source.width, width);
    int next = 0;
    for (int channel = 0; channel < source.channels; channel++) {
      for (int row : rows) {
        for (int column : columns) {
          planes[next++] = source.planes[rowStart(channel, row) + column];
        }
      }
    }
  }

  /** Steps are added up as Pillow adds them, which settles a centre that falls on an edge. */
  private static int[] nearest(int inputs, int outputs) {
    int[] chosen = new int[outputs];
    double step = (double) inputs / outputs;
    double centre = step / 2;
    for (int output = 0; output < outputs; output++, centre += step) {
      chosen[output] = Math.min(inputs - 1, (int) centre);
    }
    return chosen;
  }

  /** For each output position along one axis, the two inputs around its centre. */
  private static final class Neighbours {
    final int[] before;
    final int[] after;

    /** The weight of the one after. */
    final float[] share;

    Neighbours(int inputs, int outputs) {
      before = new int[outputs];
      after = new int[outputs];
      share = new float[outputs];
      double step = 1 / ((double) outputs / inputs);
      for (int output = 0; output < outputs; output++) {
        float centre = (float) ((output + 0.5) * step - 0.5);
        int floor = (int) Math.floor(centre);
        before[output] = Math.max(floor, 0);
        after[output] = Math.min(floor + 1, inputs - 1);
        share[output] = centre - floor;
      }
    }
  }

  /** For each output position along one axis, the triangle filter's weights on the input. */
  private static final class Taps {
    final int[] first;
    final float[][] weights;

    Taps(int inputs, int outputs) {
      first = new int[outputs];
      weights = new float[outputs][];
      double step = (double) inputs / outputs;
      double radius = Math.max(step, 1);
      for (int output = 0; output < outputs; output++) {
        double centre = (output + 0.5) * step;
        first[output] = Math.max(0, (int) (centre - radius + 0.5));
        float[] taps = new float[Math.min(inputs, (int) (centre + radius + 0.5)) - first[output]];
        float total = 0;
        for (int tap = 0; tap < taps.length; tap++) {
          taps[tap] = (float) (1 - Math.abs(first[output] + tap + 0.5 - centre) / radius);
          total += taps[tap];
        }
        for (int tap = 0; tap < taps.length; tap++) {
          taps[tap] /= total;
        }
        weights[output] = taps;
      }
    }
  }
}
