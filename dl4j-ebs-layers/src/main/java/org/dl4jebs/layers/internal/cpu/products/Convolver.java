package org.dl4jebs.layers.internal.cpu.products;

import java.lang.ref.Reference;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
import org.dl4jebs.layers.internal.arrays.OpenMp;
import org.dl4jebs.layers.internal.cpu.loops.Channels;
import org.dl4jebs.layers.internal.cpu.loops.Loops;
import org.dl4jebs.layers.internal.cpu.loops.MixedQuantizer;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.dl4jebs.layers.internal.cpu.threads.ThreadBuffers;
import org.dl4jebs.layers.internal.cpu.threads.TrainingThreads;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Convolves a batch, quantizing its input on the way if asked to. Each thread takes a few images at
 * a time from quantizer to result, so the intermediate tensors stay in its cache. The backward pass
 * quantizes again, which is cheaper than fetching a stored copy.
 */
public final class Convolver implements WeightProduct {
  // Input and output floats of the images in flight: about an L2 cache.
  private static final long CHUNK_FLOATS = 262_144;

  private final ConvolutionShape shape;
  private final INDArray input;
  private final @Nullable MixedQuantizer quantizer;

  public Convolver(ConvolutionShape shape, INDArray input, @Nullable MixedQuantizer quantizer) {

    this.shape = shape;
    this.input = Addresses.dense(shape.cropped(input));
    this.quantizer = quantizer;
  }

  @Override
  public float[] biasGradient(INDArray outputGradient) {
    return new Channels(outputGradient.shape(), shape.channelsLast()).totals(outputGradient);
  }

  @Override
  public long channelRun() {
    return shape.channelsLast() ? 1 : input.size(2) * input.size(3);
  }

  @Override
  public INDArray forward(
      long weights, float @Nullable [] scales, float @Nullable [] bias, LayerWorkspaceMgr memory) {

    INDArray output =
        Addresses.allocate(memory, ArrayType.ACTIVATIONS, shape.outputShape(input.size(0)));
    forwardInto(output, weights, scales, bias);
    return output;
  }

  void forwardInto(
      INDArray output, long weights, float @Nullable [] scales, float @Nullable [] bias) {
    Channels channels = new Channels(output.shape(), shape.channelsLast());
    float[] terms = scales == null && bias == null ? null : channels.terms(null, scales, bias);
    long x = Addresses.address(input);
    long y = Addresses.address(output);
    TrainingThreads.Work<Boolean> task =
        (buffers, from, to) -> {
          long chunk = chunk(to - from);
          ChunkConvolution.Forward convolution =
              convolution(buffers, chunk, scales != null).forward();
          convolution.loadWeights(weights);
          for (long image = from; image < to; image += chunk) {
            long result = Addresses.at(y, image * shape.outLength());
            convolution.run(
                quantized(buffers, Addresses.at(x, image * shape.inLength()), chunk), result);
            if (terms != null) {
              channels.affineInPlace(result, chunk, terms);
            }
          }
          return true;
        };
    Products.fastest().during(() -> TrainingThreads.map(input.size(0), workPerImage(), task));
    Reference.reachabilityFence(input);
  }

  @Override
  public double[] backward(
      long weights,
      INDArray outputGradient,
      long weightGradient,
      @Nullable INDArray inputGradient) {
    if (!Arrays.equals(outputGradient.shape(), shape.outputShape(input.size(0)))) {
      throw new IllegalArgumentException(
          "A gradient of shape "
              + Arrays.toString(outputGradient.shape())
              + " does not fit an output of shape "
              + Arrays.toString(shape.outputShape(input.size(0))));
    }
    OpenMp.holdUntilCleared();
    try {
      if (inputGradient == null || !shape.skipsInput()) {
        return backwardCropped(weights, outputGradient, weightGradient, inputGradient);
      }
      INDArray part = Nd4j.createUninitialized(DataType.FLOAT, input.shape(), 'c');
      double[] sums = backwardCropped(weights, outputGradient, weightGradient, part);
      shape.cropped(inputGradient.assign(0)).assign(part);
      return sums;
    } catch (RuntimeException | Error e) {
      OpenMp.cleared();
      throw e;
    }
  }

  private double[] backwardCropped(
      long weights,
      INDArray outputGradient,
      long weightGradient,
      @Nullable INDArray inputGradient) {
    INDArray gradient = Addresses.dense(outputGradient);
    long x = Addresses.address(input);
    long dy = Addresses.address(gradient);
    long dx = inputGradient == null ? 0 : Addresses.address(inputGradient);
    Map<Long, Long> partsByFirstImage = new ConcurrentSkipListMap<>();
    TrainingThreads.Work<double[]> task =
        (buffers, from, to) -> {
          double[] sums = quantizer == null ? new double[0] : quantizer.newSums();
          long chunk = chunk(to - from);
          ChunkConvolution.Backward convolution = convolution(buffers, chunk, false).backward();
          if (dx != 0) {
            convolution.loadWeights(weights);
          }
          for (long image = from; image < to; image += chunk) {
            long images = Addresses.at(x, image * shape.inLength());
            long incoming = Addresses.at(dy, image * shape.outLength());
            convolution.addWeightGradient(
                quantized(buffers, images, chunk), incoming, image == from);
            if (dx != 0) {
              long outgoing = Addresses.at(dx, image * shape.inLength());
              convolution.inputGradient(incoming, outgoing, true);
              if (quantizer != null) {
                quantizer.backpropagate(images, outgoing, chunk * shape.inLength(), sums);
              }
            }
          }
          long part =
              from == 0 ? weightGradient : buffers.weightGradient.floats(shape.weightCount());
          convolution.storeWeightGradient(part);
          if (from > 0) {
            partsByFirstImage.put(from, part);
          }
          return sums;
        };
    double[] totals =
        TrainingThreads.exclusively(
            () -> {
              double[] sums =
                  Products.fastest()
                      .during(() -> TrainingThreads.sum(input.size(0), workPerImage(), task));
              TrainingThreads.each(
                  shape.weightCount(),
                  partsByFirstImage.size(),
                  (from, to) -> {
                    long sum = Addresses.at(weightGradient, from);
                    partsByFirstImage
                        .values()
                        .forEach(
                            part ->
                                Loops.FASTEST.add(sum, Addresses.at(part, from), sum, to - from));
                  });
              return sums;
            });
    Reference.reachabilityFence(input);
    Reference.reachabilityFence(gradient);
    return totals;
  }

  /** If {@code exact}, sums of integers have no rounding errors. */
  private ChunkConvolution convolution(ThreadBuffers buffers, long images, boolean exact) {
    return buffers.setUp(
        List.of(shape, images, exact),
        ChunkConvolution.class,
        () ->
            !exact
                    && WinogradConvolution.canTake(shape)
                    && WinogradConvolution.pays(shape, images)
                    && WinogradSteps.isAvailable()
                ? new WinogradConvolution(buffers, shape, images)
                : Products.fastest().convolution(buffers, shape, images));
  }

  /** Takes a batch of outputs back through the weights, with exact sums, into the dense input. */
  void spread(long weights, INDArray outputs) {
    long y = Addresses.address(outputs);
    long x = Addresses.address(input);
    TrainingThreads.Work<Boolean> task =
        (buffers, from, to) -> {
          long chunk = chunk(to - from);
          ChunkConvolution.Backward convolution = convolution(buffers, chunk, true).backward();
          convolution.loadWeights(weights);
          for (long image = from; image < to; image += chunk) {
            convolution.inputGradient(
                Addresses.at(y, image * shape.outLength()),
                Addresses.at(x, image * shape.inLength()),
                false);
          }
          return true;
        };
    Products.fastest().during(() -> TrainingThreads.map(input.size(0), workPerImage(), task));
    Reference.reachabilityFence(outputs);
  }

  INDArray input() {
    return input;
  }

  private long quantized(ThreadBuffers buffers, long images, long count) {
    if (quantizer == null) {
      return images;
    }
    long staged = buffers.staged.floats(count * shape.inLength());
    quantizer.quantize(images, staged, count * shape.inLength());
    return staged;
  }

  private long workPerImage() {
    return shape.inLength() + shape.outLength() + shape.weightCount();
  }

  /** A divisor of the image count, so that one set-up serves the whole range. */
  private long chunk(long images) {
    // Every chunk passes over all the weights, so large weights call for large chunks.
    long room = Math.max(CHUNK_FLOATS, 2 * shape.weightCount());
    long chunk = Math.max(1, Math.min(images, room / (shape.inLength() + shape.outLength())));
    while (images % chunk != 0) {
      chunk--;
    }
    return chunk;
  }
}
