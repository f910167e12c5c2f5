package org.dl4jebs.layers.internal.cpu.products;

import java.util.function.IntConsumer;
import java.util.function.Supplier;
import org.bytedeco.javacpp.Loader;
import org.bytedeco.javacpp.Pointer;
import org.bytedeco.openblas.global.openblas_nolapack;
import org.bytedeco.openblas.presets.openblas_nolapack.SetNumThreads;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.dl4jebs.layers.internal.cpu.threads.ThreadBuffers;
import org.dl4jebs.layers.internal.cpu.threads.TrainingThreads;

/** Products by the BLAS that ND4J's CPU backend brings on every platform. */
final class BlasProducts implements Products {
  private final IntConsumer setThreads;

  private BlasProducts() {
    // The binding's own setter looks for each vendor's symbols at every call, which is slow.
    Pointer known = Loader.addressof("openblas_set_num_threads");
    setThreads =
        known == null || known.isNull()
            ? openblas_nolapack::blas_set_num_threads
            : new SetNumThreads() {}.put(known)::call;
  }

  static Products load() {
    Loader.load(openblas_nolapack.class);
    return new BlasProducts();
  }

  @Override
  public ChunkConvolution convolution(ThreadBuffers buffers, ConvolutionShape shape, long images) {
    return new BlasConvolution(buffers, shape, (int) images);
  }

  @Override
  public void multiply(Matrix a, Matrix b, Matrix c, float factor, boolean adding) {
    product(a, b, c, factor, adding);
  }

  /** {@code c = a * b}, or with {@code adding} {@code c += a * b}. */
  static void multiply(Matrix a, Matrix b, Matrix c, boolean adding) {
    if (c.transposed) {
      product(b.transpose(), a.transpose(), c.transpose(), 1, adding);
    } else {
      product(a, b, c, 1, adding);
    }
  }

  private static void product(Matrix a, Matrix b, Matrix c, float factor, boolean adding) {
    openblas_nolapack.cblas_sgemm(
        openblas_nolapack.CblasRowMajor,
        form(a),
        form(b),
        Math.toIntExact(c.rows),
        Math.toIntExact(c.columns),
        Math.toIntExact(a.columns),
        factor,
        Addresses.pointer(a.address),
        Math.toIntExact(a.step),
        Addresses.pointer(b.address),
        Math.toIntExact(b.step),
        adding ? 1 : 0,
        Addresses.pointer(c.address),
        Math.toIntExact(c.step));
  }

  private static int form(Matrix matrix) {
    return matrix.transposed ? openblas_nolapack.CblasTrans : openblas_nolapack.CblasNoTrans;
  }

  /** The library has one number of threads for the whole process, so it is put back at once. */
  @Override
  public <R> R during(Supplier<R> tasks) {
    return TrainingThreads.exclusively(
        () -> {
          int threads = openblas_nolapack.blas_get_num_threads();
          if (threads == 1) {
            return tasks.get();
          }
          setThreads.accept(1);
          try {
            return tasks.get();
          } finally {
            setThreads.accept(threads > 0 ? threads : Runtime.getRuntime().availableProcessors());
          }
        });
  }
}
