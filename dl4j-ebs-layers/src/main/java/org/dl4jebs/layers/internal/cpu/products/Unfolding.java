package org.dl4jebs.layers.internal.cpu.products;

import java.util.Arrays;
import org.bytedeco.javacpp.FloatPointer;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.dl4jebs.layers.internal.cpu.threads.ThreadBuffers;

/**
 * Lays the windows of a few images out as the columns of a matrix, and adds such columns back onto
 * images. In between, the images lie on the heap as padded planes, where short copies are cheap.
 */
final class Unfolding {
  private final ThreadBuffers buffers;
  private final ConvolutionShape shape;
  private final int images;
  private final int channels;
  private final int height;
  private final int width;
  private final int outHeight;
  private final int outWidth;
  private final int paddedWidth;
  private final int plane;
  private final int corner;
  private final int rowStride;
  private final int columnStride;

  /** The distance from a window's start to each of its values in one plane. */
  private final int[] taps;

  Unfolding(ThreadBuffers buffers, ConvolutionShape shape, int images) {
    this.buffers = buffers;
    this.shape = shape;
    this.images = images;
    long[] in = shape.inDims(images);
    long[] before = shape.padBefore();
    long[] after = shape.padAfter();
    channels = (int) in[1];
    height = (int) in[2];
    width = (int) in[3];
    outHeight = (int) shape.outDims(images)[2];
    outWidth = (int) shape.outDims(images)[3];
    paddedWidth = (int) (before[1] + width + after[1]);
    plane = Math.toIntExact((before[0] + height + after[0]) * paddedWidth);
    corner = (int) (before[0] * paddedWidth + before[1]);
    rowStride = (int) shape.stride()[0] * paddedWidth;
    columnStride = (int) shape.stride()[1];
    long[] kernel = shape.kernel();
    long[] gaps = shape.gaps();
    taps = new int[(int) (kernel[0] * kernel[1])];
    Arrays.setAll(
        taps,
        i -> (int) (i / kernel[1] * (gaps[0] + 1) * paddedWidth + i % kernel[1] * (gaps[1] + 1)));
  }

  /** The output rows of all the images together. */
  int rows() {
    return images * outHeight;
  }

  void clear() {
    Arrays.fill(planes(), 0, images * channels * plane, 0);
  }

  void load(long x) {
    if (plane != height * width) {
      clear();
    }
    copy(x, true);
  }

  void store(long x) {
    copy(x, false);
  }

  private void copy(long x, boolean intoPlanes) {
    int length = Math.toIntExact(shape.inLength());
    float[] planes = planes();
    float[] plain = buffers.heapRows.floats(length);
    int step = shape.channelsLast() ? channels : 1;
    for (int image = 0; image < images; image++) {
      FloatPointer values = Addresses.pointer(Addresses.at(x, (long) image * length));
      if (intoPlanes) {
        values.get(plain, 0, length);
      }
      for (int c = 0; c < channels; c++) {
        int from = shape.channelsLast() ? c : c * height * width;
        int to = (image * channels + c) * plane + corner;
        for (int y = 0; y < height; y++, from += width * step, to += paddedWidth) {
          if (intoPlanes) {
            copyRun(plain, from, step, planes, to, 1, width);
          } else {
            copyRun(planes, to, 1, plain, from, step, width);
          }
        }
      }
      if (!intoPlanes) {
        values.put(plain, 0, length);
      }
    }
  }

  private static void copyRun(
      float[] source, int from, int fromStep, float[] target, int to, int toStep, int count) {
    if (fromStep == 1 && toStep == 1) {
      System.arraycopy(source, from, target, to, count);
      return;
    }
    for (int i = 0; i < count; i++) {
      target[to + i * toStep] = source[from + i * fromStep];
    }
  }

  private static void addRun(
      float[] source, int from, float[] target, int to, int step, int count) {
    if (step == 1) {
      // On its own, this loop needs no bounds checks.
      for (int i = 0; i < count; i++) {
        target[to + i] += source[from + i];
      }
      return;
    }
    for (int i = 0; i < count; i++) {
      target[to + i * step] += source[from + i];
    }
  }

  private float[] planes() {
    return buffers.heapImages.floats((long) images * channels * plane);
  }

  Band band(int group, int firstRow, int endRow) {
    return new Band(group, firstRow, endRow);
  }

  /** The windows of some output rows, in one group of channels. */
  final class Band {
    final int group;
    private final int groupChannels = channels / shape.groups();
    private final float[] planes = planes();
    private final int[] starts;
    private final int channelLength;

    private Band(int group, int firstRow, int endRow) {
      this.group = group;
      starts = new int[endRow - firstRow];
      for (int row = firstRow; row < endRow; row++) {
        int firstChannel = row / outHeight * channels + group * groupChannels;
        starts[row - firstRow] = firstChannel * plane + row % outHeight * rowStride;
      }
      channelLength = taps.length * starts.length * outWidth;
    }

    void unfold(long matrix) {
      float[] rows = buffers.heapRows.floats(channelLength);
      for (int c = 0; c < groupChannels; c++) {
        int at = 0;
        for (int tap : taps) {
          for (int start : starts) {
            copyRun(planes, c * plane + start + tap, columnStride, rows, at, 1, outWidth);
            at += outWidth;
          }
        }
        rowsOf(matrix, c).put(rows, 0, channelLength);
      }
    }

    void fold(long matrix) {
      float[] rows = buffers.heapRows.floats(channelLength);
      for (int c = 0; c < groupChannels; c++) {
        rowsOf(matrix, c).get(rows, 0, channelLength);
        int at = 0;
        for (int tap : taps) {
          for (int start : starts) {
            addRun(rows, at, planes, c * plane + start + tap, columnStride, outWidth);
            at += outWidth;
          }
        }
      }
    }

    private FloatPointer rowsOf(long matrix, int channel) {
      return Addresses.pointer(Addresses.at(matrix, (long) channel * channelLength));
    }
  }
}
