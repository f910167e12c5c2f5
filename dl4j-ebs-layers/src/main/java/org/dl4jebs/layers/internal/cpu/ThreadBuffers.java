package org.dl4jebs.layers.internal.cpu;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;

/**
 * What one range of the training threads' work keeps between tasks: buffers, and convolutions
 * already set up.
 */
public final class ThreadBuffers {
  // Far more than one network has shapes, yet a bound for programs that feed ever new image sizes.
  private static final int MAX_CACHED = 512;

  final Scratch staged = new Scratch();
  final Scratch input = new Scratch();
  final Scratch output = new Scratch();
  final Scratch weights = new Scratch();
  final Scratch weightGradient = new Scratch();
  final Scratch weightGradientSum = new Scratch();
  final Scratch library = new Scratch();
  final HeapScratch heapImages = new HeapScratch();
  final HeapScratch heapRows = new HeapScratch();

  private final Map<List<Object>, ChunkConvolution> convolutions =
      new LinkedHashMap<>(16, 0.75f, true);

  ThreadBuffers() {}

  /** If {@code exact}, sums of integers have no rounding errors. */
  ChunkConvolution convolution(ConvolutionShape shape, long images, boolean exact) {
    if (convolutions.size() >= MAX_CACHED) {
      convolutions.remove(convolutions.keySet().iterator().next());
    }
    return convolutions.computeIfAbsent(
        List.of(shape, images, exact), key -> choose(shape, images, exact));
  }

  private ChunkConvolution choose(ConvolutionShape shape, long images, boolean exact) {
    if (!exact && WinogradConvolution.canTake(shape) && WinogradConvolution.pays(shape, images)) {
      if (NativeWinograd.isAvailable()) {
        return new WinogradConvolution(this, new NativeWinograd(this), shape, images);
      }
      // Transforms in Java beat unfolding, but not oneDNN.
      if (Primitives.products() instanceof BlasProducts) {
        return new WinogradConvolution(this, new JavaWinograd(this), shape, images);
      }
    }
    return Primitives.products().convolution(this, shape, images, exact);
  }
}
