package org.dl4jebs.layers.internal.cpu;

import java.lang.ref.Reference;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Max pooling of one NCHW batch. */
public final class MaxPooling {
  private final ConvolutionShape shape;
  private final INDArray input;

  /**
   * The windows are those of a convolution without dilation, whose padding is less than its kernel.
   */
  public MaxPooling(ConvolutionShape windows, INDArray input) {
    this.shape = windows;
    this.input = Addresses.dense(input);
  }

  public INDArray forward(LayerWorkspaceMgr memory) {
    INDArray output =
        Addresses.allocate(memory, ArrayType.ACTIVATIONS, shape.outputShape(input.size(0)));
    run(output, 0);
    return output;
  }

  public INDArray backward(INDArray outputGradient, LayerWorkspaceMgr memory) {
    INDArray inputGradient = Addresses.allocate(memory, ArrayType.ACTIVATION_GRAD, input.shape());
    run(
        Addresses.dense(outputGradient.reshape('c', shape.outputShape(input.size(0)))),
        Addresses.address(inputGradient));
    return inputGradient;
  }

  private void run(INDArray pooled, long dx) {
    long[] kernel = shape.kernel();
    long[] sizes = {
      input.size(2),
      input.size(3),
      pooled.size(2),
      pooled.size(3),
      kernel[0],
      kernel[1],
      shape.stride()[0],
      shape.stride()[1],
      shape.padBefore()[0] - shape.skipped()[0],
      shape.padBefore()[1] - shape.skipped()[1]
    };
    long inArea = sizes[0] * sizes[1];
    long outArea = sizes[2] * sizes[3];
    long x = Addresses.address(input);
    long y = Addresses.address(pooled);
    TrainingThreads.each(
        input.size(0) * input.size(1),
        inArea,
        (from, to) ->
            Loops.maxPool(
                Addresses.at(x, from * inArea),
                Addresses.at(y, from * outArea),
                dx == 0 ? 0 : Addresses.at(dx, from * inArea),
                to - from,
                sizes));
    Reference.reachabilityFence(input);
    Reference.reachabilityFence(pooled);
  }
}
