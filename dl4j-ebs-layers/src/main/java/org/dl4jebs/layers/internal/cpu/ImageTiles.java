package org.dl4jebs.layers.internal.cpu;

import static org.dl4jebs.layers.internal.cpu.WinogradSteps.INPUT;
import static org.dl4jebs.layers.internal.cpu.WinogradSteps.OUTPUT;
import static org.dl4jebs.layers.internal.cpu.WinogradSteps.POSITIONS;
import static org.dl4jebs.layers.internal.cpu.WinogradSteps.SIDE;

import java.util.Arrays;

/** Transforms a few whole images for {@link JavaWinograd}, a channel at a time. */
final class ImageTiles {
  private final int step;
  private final int images;
  private final int channels;
  private final int height;
  private final int width;
  private final boolean channelsLast;
  private final int padTop;
  private final int padLeft;
  private final int down;
  private final int pitch;
  private final int paddedWidth;

  /** Where each tile begins in a line. */
  private final int[] starts;

  /** Line y has row y of every tile. Its padding is never written. */
  private final float[][] lines;

  /** The lines, transformed downwards and not across. */
  private final float[][] halves;

  ImageTiles(int step, int rows, long[] sizes) {
    this.step = step;
    channels = (int) sizes[0];
    height = (int) sizes[1];
    width = (int) sizes[2];
    channelsLast = sizes[3] != 0;
    padTop = (int) sizes[4];
    padLeft = (int) sizes[5];
    down = (int) sizes[6];
    pitch = JavaWinograd.pitch(sizes[8]);
    images = rows / down;
    int across = (int) sizes[7];
    int overlap = step == INPUT ? 2 : 0;
    paddedWidth = SIDE * across + overlap;
    starts = new int[rows * across];
    Arrays.setAll(starts, tile -> SIDE * tile + tile / across * overlap);
    lines = new float[SIDE + overlap][rows * paddedWidth];
    halves = new float[6][rows * paddedWidth];
  }

  void transform(ThreadBuffers buffers, long batch, long firstRow, long tiles) {
    int length = Math.toIntExact((long) images * channels * height * width);
    long first = Addresses.at(batch, firstRow / down * channels * height * width);
    float[] plain = buffers.heapImages.floats(length);
    float[] column = buffers.heapRows.floats((long) POSITIONS * pitch);
    if (step != OUTPUT) {
      Addresses.read(first, plain, length);
    }
    for (int channel = 0; channel < channels; channel++) {
      long transformed = Addresses.at(tiles, (long) channel * POSITIONS * pitch);
      if (step == OUTPUT) {
        gather(Addresses.read(transformed, column, POSITIONS * pitch));
        copyLines(plain, channel);
      } else {
        copyLines(plain, channel);
        spread(column);
        Addresses.write(column, transformed, POSITIONS * pitch);
      }
    }
    if (step == OUTPUT) {
      Addresses.write(plain, first, length);
    }
  }

  private void copyLines(float[] plain, int channel) {
    int gap = channelsLast ? channels : 1;
    for (int image = 0; image < images; image++) {
      int plane = image * channels * height * width + channel * (channelsLast ? 1 : height * width);
      for (int row = 0; row < down; row++) {
        int top = SIDE * row - padTop;
        int inLine = (image * down + row) * paddedWidth + padLeft;
        for (int y = Math.max(0, -top); y < Math.min(lines.length, height - top); y++) {
          int inPlane = plane + (top + y) * width * gap;
          if (step == OUTPUT) {
            Unfolding.copyRun(lines[y], inLine, 1, plain, inPlane, gap, width);
          } else {
            Unfolding.copyRun(plain, inPlane, gap, lines[y], inLine, 1, width);
          }
        }
      }
    }
  }

  private void spread(float[] column) {
    if (step == INPUT) {
      WinogradLines.inputDown(lines, halves);
    } else {
      WinogradLines.gradientDown(lines, halves);
    }
    for (int y = 0; y < halves.length; y++) {
      if (step == INPUT) {
        WinogradLines.inputAcross(halves[y], starts, column, 6 * y * pitch, pitch);
      } else {
        WinogradLines.gradientAcross(halves[y], column, 6 * y * pitch, pitch);
      }
    }
  }

  private void gather(float[] column) {
    for (int y = 0; y < halves.length; y++) {
      WinogradLines.outputAcross(column, 6 * y * pitch, pitch, halves[y]);
    }
    WinogradLines.outputDown(halves, lines);
  }
}
