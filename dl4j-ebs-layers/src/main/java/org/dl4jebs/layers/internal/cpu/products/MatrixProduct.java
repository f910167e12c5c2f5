package org.dl4jebs.layers.internal.cpu.products;

import java.lang.ref.Reference;
import org.bytedeco.javacpp.FloatPointer;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.cpu.loops.Channels;
import org.dl4jebs.layers.internal.cpu.loops.MixedQuantizer;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A dense layer's product, split among the training threads. */
public final class MatrixProduct implements WeightProduct {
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
      long weights, float @Nullable [] scales, float @Nullable [] bias, LayerWorkspaceMgr memory) {

    INDArray output = Addresses.allocate(memory, ArrayType.ACTIVATIONS, rows, outputs);
    long y = Addresses.address(output);
    try (FloatPointer staged = new FloatPointer(quantizer == null ? 1 : input.length())) {
      multiply(
          quantized(staged),
          new Matrix(weights, outputs, inputs).transpose(),
          new Matrix(y, rows, outputs));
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
    Matrix dy = new Matrix(Addresses.address(gradient), rows, outputs);
    try (FloatPointer staged = new FloatPointer(quantizer == null ? 1 : input.length())) {
      multiply(dy.transpose(), quantized(staged), new Matrix(weightGradient, outputs, inputs));
    }
    double[] sums = quantizer == null ? new double[0] : quantizer.newSums();
    if (inputGradient != null) {
      long dx = Addresses.address(inputGradient);
      multiply(dy, new Matrix(weights, outputs, inputs), new Matrix(dx, rows, inputs));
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

  private Matrix quantized(FloatPointer staged) {
    if (quantizer == null) {
      return new Matrix(Addresses.address(input), rows, inputs);
    }
    quantizer.quantize(Addresses.address(input), staged.address(), input.length());
    return new Matrix(staged.address(), rows, inputs);
  }

  private static void multiply(Matrix a, Matrix b, Matrix c) {
    Products.multiplyTogether(a, b, c, 1, false);
  }
}
