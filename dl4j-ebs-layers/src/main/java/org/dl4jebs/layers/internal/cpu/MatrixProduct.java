package org.dl4jebs.layers.internal.cpu;

import java.lang.ref.Reference;
import org.bytedeco.dnnl.global.dnnl;
import org.bytedeco.javacpp.FloatPointer;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A dense layer's product, by oneDNN's matrix multiplication on the training threads. */
public final class MatrixProduct implements WeightProduct {
  private static final byte PLAIN = 'N';
  private static final byte TRANSPOSED = 'T';

  private final INDArray input;
  private final long rows;
  private final long inputs;
  private final long outputs;
  private final @Nullable MixedQuantizer quantizer;

  public MatrixProduct(INDArray input, long outputs, @Nullable MixedQuantizer quantizer) {
    this.input = Addresses.dense(input);
    this.outputs = outputs;
    this.quantizer = quantizer;
    rows = input.size(0);
    inputs = input.size(1);
  }

  @Override
  public INDArray forward(
      long weights,
      float @Nullable [] scales,
      float @Nullable [] bias,
      boolean training,
      LayerWorkspaceMgr memory) {
    INDArray output = Addresses.allocate(memory, ArrayType.ACTIVATIONS, rows, outputs);
    long y = Addresses.address(output);
    try (FloatPointer staged = new FloatPointer(quantizer == null ? 1 : input.length())) {
      long x = quantized(staged);
      TrainingThreads.each(
          outputs,
          inputs,
          (from, to) ->
              multiply(
                  PLAIN,
                  TRANSPOSED,
                  new long[] {rows, to - from, inputs},
                  x,
                  inputs,
                  Addresses.at(weights, from * inputs),
                  Addresses.at(y, from),
                  outputs));
    }
    Channels channels = new Channels(output.shape(), true);
    channels.affineInPlace(y, rows, channels.terms(null, scales, bias));
    Reference.reachabilityFence(input);
    return output;
  }

  @Override
  public double[] backward(
      long weights,
      INDArray outputGradient,
      long weightGradient,
      @Nullable INDArray inputGradient) {
    INDArray gradient = Addresses.dense(outputGradient.reshape('c', rows, outputs));
    long dy = Addresses.address(gradient);
    try (FloatPointer staged = new FloatPointer(quantizer == null ? 1 : input.length())) {
      long x = quantized(staged);
      TrainingThreads.each(
          outputs,
          inputs,
          (from, to) ->
              multiply(
                  TRANSPOSED,
                  PLAIN,
                  new long[] {to - from, inputs, rows},
                  Addresses.at(dy, from),
                  outputs,
                  x,
                  Addresses.at(weightGradient, from * inputs),
                  inputs));
    }
    double[] sums = quantizer == null ? new double[0] : quantizer.newSums();
    if (inputGradient != null) {
      long dx = Addresses.address(inputGradient);
      TrainingThreads.each(
          inputs,
          outputs,
          (from, to) ->
              multiply(
                  PLAIN,
                  PLAIN,
                  new long[] {rows, to - from, outputs},
                  dy,
                  outputs,
                  Addresses.at(weights, from),
                  Addresses.at(dx, from),
                  inputs));
      if (quantizer != null) {
        quantizer.backpropagate(Addresses.address(input), dx, input.length(), sums);
      }
    }
    Reference.reachabilityFence(input);
    Reference.reachabilityFence(gradient);
    return sums;
  }

  @Override
  public float[] biasGradient(INDArray outputGradient) {
    return new Channels(outputGradient.shape(), true).totals(outputGradient);
  }

  @Override
  public long channelRun() {
    return 1;
  }

  private long quantized(FloatPointer staged) {
    if (quantizer == null) {
      return Addresses.address(input);
    }
    quantizer.quantize(Addresses.address(input), staged.address(), input.length());
    return staged.address();
  }

  /**
   * {@code c = a * b} of sizes m, n and k. In all three products the rows of b are as long as an
   * input.
   */
  private void multiply(
      byte formOfA, byte formOfB, long[] sizes, long a, long rowOfA, long b, long c, long rowOfC) {
    int status =
        dnnl.dnnl_sgemm(
            formOfA,
            formOfB,
            sizes[0],
            sizes[1],
            sizes[2],
            1,
            Addresses.pointer(a),
            rowOfA,
            Addresses.pointer(b),
            inputs,
            0,
            Addresses.pointer(c),
            rowOfC);
    if (status != dnnl.dnnl_success) {
      throw new IllegalStateException(
          "oneDNN cannot multiply these matrices: use TrainingPath.SAMEDIFF");
    }
  }
}
