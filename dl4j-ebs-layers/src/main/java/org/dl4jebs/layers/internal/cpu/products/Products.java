package org.dl4jebs.layers.internal.cpu.products;

import java.util.Optional;
import java.util.function.Supplier;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
import org.dl4jebs.layers.internal.arrays.Host;
import org.dl4jebs.layers.internal.cpu.threads.ThreadBuffers;
import org.dl4jebs.layers.internal.cpu.threads.TrainingThreads;
import org.slf4j.LoggerFactory;

/** The fused path's convolutions and matrix products. They run on the calling thread. */
public interface Products {
  // Lambdas, because a reference to a method of a class whose library is missing fails too early.
  Optional<Products> FASTEST =
      Host.load("onednn", () -> DnnlProducts.load())
          .or(() -> Host.load("blas", () -> BlasProducts.load()))
          .or(Products::none);

  private static Optional<Products> none() {
    LoggerFactory.getLogger(Products.class)
        .warn("Neither oneDNN nor OpenBLAS loads, so training takes the far slower SameDiff path");
    return Optional.empty();
  }

  static Products fastest() {
    return FASTEST.orElseThrow();
  }

  /** Its sums of integers are exact. */
  ChunkConvolution convolution(ThreadBuffers buffers, ConvolutionShape shape, long images);

  /** {@code c = factor * a * b}, plus c if {@code adding}, where c is not transposed. */
  void multiply(Matrix a, Matrix b, Matrix c, float factor, boolean adding);

  /** The same on the training threads, with the columns shared out. */
  static void multiplyTogether(Matrix a, Matrix b, Matrix c, float factor, boolean adding) {
    Products products = fastest();
    TrainingThreads.Work<Boolean> task =
        (buffers, from, to) -> {
          products.multiply(a, b.columns(from, to), c.columns(from, to), factor, adding);
          return true;
        };
    products.during(() -> TrainingThreads.map(c.columns, Math.max(a.rows, a.columns), task));
  }

  /** Runs tasks of the training threads, while the library starts no threads of its own. */
  <R> R during(Supplier<R> tasks);
}
