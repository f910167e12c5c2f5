package org.dl4jebs.layers.internal.cpu.products;

import java.util.function.Supplier;
import org.bytedeco.dnnl.global.dnnl;
import org.bytedeco.javacpp.Loader;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
import org.dl4jebs.layers.internal.arrays.Host;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.dl4jebs.layers.internal.cpu.threads.ThreadBuffers;

/** Products by oneDNN. */
final class DnnlProducts implements Products {
  private DnnlProducts() {}

  static Products load() {
    Loader.load(dnnl.class);
    return new DnnlProducts();
  }

  @Override
  public ChunkConvolution convolution(ThreadBuffers buffers, ConvolutionShape shape, long images) {
    return new DnnlConvolution(buffers, shape, images);
  }

  @Override
  public void multiply(Matrix a, Matrix b, Matrix c, float factor, boolean adding) {
    int status =
        dnnl.dnnl_sgemm(
            form(a),
            form(b),
            c.rows,
            c.columns,
            a.columns,
            factor,
            Addresses.pointer(a.address),
            a.step,
            Addresses.pointer(b.address),
            b.step,
            adding ? 1 : 0,
            Addresses.pointer(c.address),
            c.step);
    if (status != dnnl.dnnl_success) {
      throw new IllegalStateException(
          "oneDNN cannot multiply these matrices: start Java with -D"
              + Host.WITHOUT_PROPERTY
              + "=onednn");
    }
  }

  private static byte form(Matrix matrix) {
    return (byte) (matrix.transposed ? 'T' : 'N');
  }

  /** Its threads are OpenMP's, which the training threads hold anyway. */
  @Override
  public <R> R during(Supplier<R> tasks) {
    return tasks.get();
  }
}
