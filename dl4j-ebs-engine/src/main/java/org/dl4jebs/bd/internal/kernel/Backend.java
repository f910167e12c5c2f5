package org.dl4jebs.bd.internal.kernel;

import org.dl4jebs.bd.internal.graph.Convolution;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.Input;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.Pooling;
import org.dl4jebs.bd.internal.graph.Resizing;

/** Makes the steps whose speed matters, in native code or in Java. */
public abstract class Backend {
  public abstract Buffers newBuffers();

  /** Whether a convolution that reads the image can take this pooling into its output stage. */
  public boolean poolsStem(Pooling pooling) {
    return false;
  }

  /** Normalizes the image in place, and notes its largest magnitude in the workspace. */
  public abstract Step normalize(Input input, Tensor image, Buffers memory);

  /** Turns the normalized image into codes, on a grid that treats all channels alike. */
  public abstract Step quantizeImage(Input input, Tensor image, Grid grid, Tensor codes);

  /**
   * {@code input} has the layer's padding as its border, and holds codes if the layer is packed.
   */
  public abstract Step convolve(
      Convolution layer, Tensor input, OutputStage output, Buffers memory, int threads);

  public abstract Step pool(
      Pooling pooling, Tensor input, OutputStage output, Buffers memory, int threads);

  public abstract Step resize(
      Resizing op, Tensor input, OutputStage output, Buffers memory, int threads);

  /** Makes each channel of the op from one of the input's. */
  public abstract Step select(
      Op op, int[] channels, Tensor input, OutputStage output, Buffers memory, int threads);

  /** Over each pixel's channels, in single precision. */
  public abstract Step softmax(
      Op op, Tensor input, OutputStage output, Buffers memory, int threads);
}
