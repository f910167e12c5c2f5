package org.dl4jebs.bd.internal.kernel;

import java.util.List;
import org.dl4jebs.bd.internal.graph.Axis;
import org.dl4jebs.bd.internal.graph.Limits;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.graph.Shape;
import org.dl4jebs.bd.internal.graph.Window;

/**
 * The layout of one intermediate result: floats or byte codes, perhaps inside a border that stands
 * for a convolution's padding, with gaps of the same if its input is spread. Channels come last and
 * in whole blocks of 16, except in the image itself, which keeps the caller's layout. Tensors are
 * compared by identity.
 */
public final class Tensor {
  public static final int BLOCK = 16;

  /** Kernels load whole vectors, and may read this far past a tensor's end. */
  private static final int VECTOR_BYTES = 64;

  public final Shape shape;
  final Window border;
  final int elementBytes;
  final int fill;
  public final boolean planar;
  final int paddedWidth;

  // Strides are in elements.
  public final int channelStride;
  public final int pixelStride;
  final int rowStride;
  private final int bytes;

  private Tensor(
      Shape shape, Window border, boolean planar, int depth, int elementBytes, int fill) {
    this.shape = shape;
    this.border = border;
    this.elementBytes = elementBytes;
    this.fill = fill;
    this.planar = planar;
    paddedWidth = border.x.padded(shape.width);
    long pixels = (long) paddedWidth * border.y.padded(shape.height);
    // A Winograd patch may overhang by a row and a pixel.
    long overhang = elementBytes == 1 ? paddedWidth + 1 : 0;
    long size = (pixels + overhang) * depth * elementBytes + VECTOR_BYTES;
    bytes = Limits.within("the size of a tensor in bytes", size, 1, Limits.WORKSPACE_BYTES);
    channelStride = planar ? (int) pixels : 1;
    pixelStride = planar ? 1 : depth;
    rowStride = paddedWidth * pixelStride;
  }

  public static Tensor floats(Shape shape) {
    return new Tensor(shape, Window.POINT, false, wholeBlocks(shape.channels), Float.BYTES, 0);
  }

  /** Floats in the caller's layout, with no gaps. */
  public static Tensor image(Shape shape, boolean channelsLast) {
    return new Tensor(shape, Window.POINT, !channelsLast, shape.channels, Float.BYTES, 0);
  }

  /** This layout inside a border of zeros. */
  public Tensor bordered(Window window) {
    return new Tensor(shape, window, planar, depth(), Float.BYTES, 0);
  }

  /** This layout as the input codes of {@code layer}. */
  public Tensor codesFor(PackedConvolution layer) {
    return new Tensor(shape, layer.window, planar, depth(), 1, layer.grid.zeroPoint());
  }

  public static int wholeBlocks(int channels) {
    return (channels + BLOCK - 1) / BLOCK * BLOCK;
  }

  /** Whether {@code channels} end on a block, so that others can follow them in place. */
  public static boolean fillsBlocks(int channels) {
    return channels % BLOCK == 0;
  }

  private int depth() {
    return planar ? shape.channels : pixelStride;
  }

  /** Whether it has the caller's layout, and not whole blocks of channels. */
  public boolean isImage() {
    return planar || pixelStride != wholeBlocks(shape.channels);
  }

  public int bytes() {
    return bytes;
  }

  public int pixelBytes() {
    return pixelStride * elementBytes;
  }

  public int rowBytes() {
    return rowStride * elementBytes;
  }

  /** The element that holds channel 0 of a pixel. */
  public int index(int y, int x) {
    return (y * border.y.spread + border.y.before) * rowStride
        + (x * border.x.spread + border.x.before) * pixelStride;
  }

  /** The pixel, counted with the border, at which the window of an output pixel starts. */
  public int windowStart(Window window, int y, int x) {
    return y * window.y.stride * paddedWidth + x * window.x.stride;
  }

  /** The distance in pixels from a window's start to each of its taps. */
  public int[] tapOffsets(Window window) {
    int[] taps = new int[window.taps()];
    for (int tap = 0; tap < taps.length; tap++) {
      int y = tap / window.x.kernel * window.y.dilation;
      taps[tap] = y * paddedWidth + tap % window.x.kernel * window.x.dilation;
    }
    return taps;
  }

  /** The distance in elements from a window's start to each value, in the weights' order. */
  public int[] windowOffsets(Window window) {
    int[] offsets = new int[(int) window.size(shape)];
    int i = 0;
    for (int tap : tapOffsets(window)) {
      for (int channel = 0; channel < window.depth(shape); channel++) {
        offsets[i++] = tap * pixelStride + channel * channelStride;
      }
    }
    return offsets;
  }

  /** Tensors with equal keys can take turns in one buffer, since none overwrites its border. */
  public List<Object> sharingKey() {
    if (elementBytes != 1 && !border.isPadded()) {
      return List.of();
    }
    Axis y = border.y;
    Axis x = border.x;
    return List.of(
        shape,
        y.before,
        y.after,
        y.spread,
        x.before,
        x.after,
        x.spread,
        planar,
        depth(),
        elementBytes,
        fill);
  }
}
