package org.dl4jebs.layers.internal.cpu.loops;

import java.lang.ref.Reference;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.dl4jebs.layers.internal.cpu.threads.TrainingThreads;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Max or average pooling of one batch. */
public final class Pooling implements BatchFunction {
  /** What a window becomes. */
  public enum Kind {
    MAX(0),
    AVERAGE(1),
    AVERAGE_WITH_PADDING(2);

    // As in pooling.c.
    final int code;

    Kind(int code) {
      this.code = code;
    }
  }

  private final Kind kind;
  private final ConvolutionShape shape;
  private final INDArray input;

  /**
   * The windows are those of a convolution without dilation, whose padding is less than its kernel.
   */
  public Pooling(Kind kind, ConvolutionShape windows, INDArray input) {
    this.kind = kind;
    this.shape = windows;
    this.input = Addresses.dense(input);
  }

  @Override
  public INDArray forward(LayerWorkspaceMgr memory) {
    INDArray output =
        Addresses.allocate(memory, ArrayType.ACTIVATIONS, shape.outputShape(input.size(0)));
    run(output, 0);
    return output;
  }

  @Override
  public INDArray backward(INDArray outputGradient, LayerWorkspaceMgr memory) {
    INDArray inputGradient = Addresses.allocate(memory, ArrayType.ACTIVATION_GRAD, input.shape());
    run(
        Addresses.dense(outputGradient.reshape('c', shape.outputShape(input.size(0)))),
        Addresses.address(inputGradient));
    return inputGradient;
  }

  private void run(INDArray pooled, long dx) {
    int rows = shape.channelsLast() ? 1 : 2;
    long depth = shape.channelsLast() ? input.size(3) : 1;
    long[] sizes = {
      input.size(rows),
      input.size(rows + 1),
      pooled.size(rows),
      pooled.size(rows + 1),
      shape.kernel()[0],
      shape.kernel()[1],
      shape.stride()[0],
      shape.stride()[1],
      shape.padBefore()[0] - shape.skipped()[0],
      shape.padBefore()[1] - shape.skipped()[1],
      depth,
      kind.code
    };
    long inLength = sizes[0] * sizes[1] * depth;
    long outLength = sizes[2] * sizes[3] * depth;
    long x = Addresses.address(input);
    long y = Addresses.address(pooled);
    TrainingThreads.each(
        input.length() / inLength,
        inLength,
        (from, to) ->
            Loops.FASTEST.pool(
                Addresses.at(x, from * inLength),
                Addresses.at(y, from * outLength),
                dx == 0 ? 0 : Addresses.at(dx, from * inLength),
                to - from,
                sizes));
    Reference.reachabilityFence(input);
    Reference.reachabilityFence(pooled);
  }
}
