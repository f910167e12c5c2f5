package org.dl4jebs.layers.internal.cpu.products;

import java.lang.ref.Reference;
import java.util.function.BiConsumer;
import org.bytedeco.javacpp.FloatPointer;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.cpu.loops.Channels;
import org.dl4jebs.layers.internal.cpu.loops.MixedQuantizer;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** A transposed convolution, as an ordinary one whose forward and backward passes change places. */
public final class TransposedProduct implements WeightProduct {
  private final ConvolutionShape shape;
  private final ConvolutionShape reversed;
  private final INDArray input;
  private final @Nullable MixedQuantizer quantizer;
  private final boolean outputsFirst;

  /** The weights have either their outputs first or, as the stock layer's do, their inputs. */
  public TransposedProduct(
      ConvolutionShape shape,
      INDArray input,
      @Nullable MixedQuantizer quantizer,
      boolean outputsFirst) {
    this.shape = shape;
    this.input = Addresses.dense(input);
    this.quantizer = quantizer;
    this.outputsFirst = outputsFirst;
    reversed = shape.reversed();
  }

  @Override
  public INDArray forward(
      long weights, float @Nullable [] scales, float @Nullable [] bias, LayerWorkspaceMgr memory) {
    INDArray output =
        Addresses.allocate(memory, ArrayType.ACTIVATIONS, shape.outputShape(input.size(0)));
    Convolver convolver = new Convolver(reversed, output, null);
    withOperands(weights, convolver::spread);
    if (reversed.skipsInput()) {
      // The convolver has a copy, or with one row and channel a view, of all but the first pixels.
      INDArray part = convolver.input().dup('c');
      reversed.cropped(output.assign(0)).assign(part);
    }
    Channels channels = new Channels(output.shape(), shape.channelsLast());
    channels.affine(output, output, channels.terms(null, scales, bias));
    return output;
  }

  @Override
  public double[] backward(
      long weights,
      INDArray outputGradient,
      long weightGradient,
      @Nullable INDArray inputGradient) {
    Convolver convolver = new Convolver(reversed, outputGradient, null);
    withOperands(
        weights,
        (own, quantized) -> {
          convolver.backward(own, quantized, weightGradient, null);
          if (inputGradient != null) {
            convolver.forwardInto(inputGradient, own, null, null);
          }
        });
    if (outputsFirst) {
      swapAxes(weightGradient, weightGradient, reversed.outChannels(), shape.outChannels());
    }
    double[] sums = quantizer == null ? new double[0] : quantizer.newSums();
    if (quantizer != null && inputGradient != null) {
      quantizer.backpropagate(
          Addresses.address(input), Addresses.address(inputGradient), input.length(), sums);
    }
    Reference.reachabilityFence(input);
    return sums;
  }

  /** Gives the work the address of the weights with their inputs first, and the quantized input. */
  private void withOperands(long weights, BiConsumer<Long, INDArray> work) {
    try (FloatPointer swapped = new FloatPointer(outputsFirst ? shape.weightCount() : 1);
        INDArray quantized =
            quantizer == null
                ? null
                : Nd4j.createUninitializedDetached(DataType.FLOAT, 'c', input.shape())) {
      if (outputsFirst) {
        swapAxes(weights, swapped.address(), shape.outChannels(), reversed.outChannels());
      }
      if (quantizer != null && quantized != null) {
        quantizer.quantize(Addresses.address(input), Addresses.address(quantized), input.length());
      }
      work.accept(
          outputsFirst ? swapped.address() : weights, quantized == null ? input : quantized);
    }
  }

  private void swapAxes(long from, long to, int first, int second) {
    int count = Math.toIntExact(shape.weightCount());
    Addresses.write(
        Tensors.swapFirstAxes(Addresses.read(from, new float[count], count), first, second),
        to,
        count);
  }

  @Override
  public float[] biasGradient(INDArray outputGradient) {
    return new Channels(outputGradient.shape(), shape.channelsLast()).totals(outputGradient);
  }

  @Override
  public long channelRun() {
    return shape.channelsLast() ? 1 : input.size(2) * input.size(3);
  }
}
