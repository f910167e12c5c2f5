package org.dl4jebs.layers.internal.cpu;

import java.util.function.Supplier;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;

/** The fused path's convolutions and matrix products. They run on the calling thread. */
interface Products {
  ChunkConvolution convolution(
      ThreadBuffers buffers, ConvolutionShape shape, long images, boolean exact);

  /** {@code c = a * b}, where c is not transposed. */
  void multiply(Matrix a, Matrix b, Matrix c);

  /** Runs tasks of the training threads, while the library starts no threads of its own. */
  <R> R during(Supplier<R> tasks);
}
