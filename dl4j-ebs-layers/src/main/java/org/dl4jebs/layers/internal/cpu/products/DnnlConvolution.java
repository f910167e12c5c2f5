package org.dl4jebs.layers.internal.cpu.products;

import static org.bytedeco.dnnl.global.dnnl.DNNL_ARG_DIFF_DST;
import static org.bytedeco.dnnl.global.dnnl.DNNL_ARG_DIFF_SRC;
import static org.bytedeco.dnnl.global.dnnl.DNNL_ARG_DIFF_WEIGHTS;
import static org.bytedeco.dnnl.global.dnnl.DNNL_ARG_DST;
import static org.bytedeco.dnnl.global.dnnl.DNNL_ARG_SRC;
import static org.bytedeco.dnnl.global.dnnl.DNNL_ARG_WEIGHTS;

import org.bytedeco.dnnl.convolution_backward_data;
import org.bytedeco.dnnl.convolution_backward_weights;
import org.bytedeco.dnnl.convolution_forward;
import org.bytedeco.dnnl.global.dnnl.algorithm;
import org.bytedeco.dnnl.global.dnnl.prop_kind;
import org.bytedeco.dnnl.memory;
import org.bytedeco.dnnl.primitive_desc;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
import org.dl4jebs.layers.internal.arrays.Host;
import org.dl4jebs.layers.internal.cpu.loops.Loops;
import org.dl4jebs.layers.internal.cpu.threads.Scratch;
import org.dl4jebs.layers.internal.cpu.threads.ThreadBuffers;
import org.jspecify.annotations.Nullable;

/**
 * Convolution by oneDNN, which works in blocked layouts in the thread's buffers. Each of the three
 * is set up at its first use.
 */
final class DnnlConvolution implements ChunkConvolution {

  private final ThreadBuffers buffers;

  private final ConvolutionShape shape;
  private final memory.desc plainInput;
  private final memory.desc plainOutput;
  private final memory.desc plainWeights;
  private final memory.desc anyInput;
  private final memory.desc anyOutput;
  private final memory.desc anyWeights;
  private final convolution_forward.primitive_desc forwardDescription;
  private @Nullable Forward forward;
  private @Nullable Backward backward;

  DnnlConvolution(ThreadBuffers buffers, ConvolutionShape shape, long images) {
    this.buffers = buffers;
    this.shape = shape;
    memory.format_tag layout =
        shape.channelsLast() ? memory.format_tag.nhwc : memory.format_tag.nchw;
    plainInput = tensor(shape.inDims(images), layout);
    plainOutput = tensor(shape.outDims(images), layout);
    plainWeights =
        tensor(
            shape.weightDims(),
            shape.isGrouped() ? memory.format_tag.goihw : memory.format_tag.oihw);
    anyInput = tensor(shape.inDims(images), memory.format_tag.any);
    anyOutput = tensor(shape.outDims(images), memory.format_tag.any);
    anyWeights = tensor(shape.weightDims(), memory.format_tag.any);
    forwardDescription =
        checked(
            new convolution_forward.primitive_desc(
                new convolution_forward.desc(
                    prop_kind.forward_training,
                    algorithm.convolution_direct,
                    anyInput,
                    anyWeights,
                    anyOutput,
                    shape.stride(),
                    shape.gaps(),
                    shape.padBefore(),
                    shape.padAfter()),
                DnnlCall.attributes(),
                DnnlCall.CPU,
                true));
  }

  private static <T extends primitive_desc> T checked(T description) {
    if (!description.asBoolean()) {
      throw new IllegalStateException(
          "oneDNN cannot convolve this shape: start Java with -D"
              + Host.WITHOUT_PROPERTY
              + "=onednn");
    }
    return description;
  }

  private static memory.desc tensor(long[] sizes, memory.format_tag layout) {
    return new memory.desc(sizes, memory.data_type.f32, layout);
  }

  @Override
  public Forward forward() {
    if (forward == null) {
      forward = new BlockedForward();
    }
    return forward;
  }

  @Override
  public Backward backward() {
    if (backward == null) {
      backward = new BlockedBackward();
    }
    return backward;
  }

  /** A tensor's blocked copy in one of the thread's buffers. */
  private final class Blocked {
    private final Scratch buffer;
    private final long floats;
    private final DnnlCall reorder;

    Blocked(memory.desc plain, memory.desc blocked, Scratch buffer, boolean isResult) {
      this.buffer = buffer;
      floats = DnnlCall.floats(blocked);
      reorder =
          isResult
              ? DnnlCall.reordering(blocked, plain, buffers.library)
              : DnnlCall.reordering(plain, blocked, buffers.library);
    }

    long address() {
      return buffer.floats(floats);
    }

    long load(long plain) {
      reorder.run(plain, address());
      return address();
    }

    void store(long plain) {
      reorder.run(address(), plain);
    }
  }

  private final class BlockedForward implements Forward {
    private final Blocked input =
        new Blocked(plainInput, forwardDescription.src_desc(), buffers.input, false);
    private final Blocked weights =
        new Blocked(plainWeights, forwardDescription.weights_desc(), buffers.weights, false);
    private final Blocked output =
        new Blocked(plainOutput, forwardDescription.dst_desc(), buffers.output, true);
    private final DnnlCall call =
        new DnnlCall(
                new convolution_forward(forwardDescription), forwardDescription, buffers.library)
            .operand(DNNL_ARG_SRC, forwardDescription.src_desc())
            .operand(DNNL_ARG_WEIGHTS, forwardDescription.weights_desc())
            .operand(DNNL_ARG_DST, forwardDescription.dst_desc());

    @Override
    public void loadWeights(long plain) {
      weights.load(plain);
    }

    @Override
    public void run(long x, long y) {
      call.run(input.load(x), weights.address(), output.address());
      output.store(y);
    }
  }

  private final class BlockedBackward implements Backward {
    private final Blocked input;
    private final Blocked gradientForWeights;
    private final Blocked weightGradientSum;
    private final DnnlCall weightsCall;
    private final Blocked weights;
    private final Blocked gradientForInput;
    private final Blocked inputGradient;
    private final DnnlCall inputCall;
    private final boolean sharesOutputGradient;

    BlockedBackward() {
      convolution_backward_weights.primitive_desc ofWeights =
          checked(
              new convolution_backward_weights.primitive_desc(
                  new convolution_backward_weights.desc(
                      algorithm.convolution_direct,
                      anyInput,
                      anyWeights,
                      anyOutput,
                      shape.stride(),
                      shape.gaps(),
                      shape.padBefore(),
                      shape.padAfter()),
                  DnnlCall.attributes(),
                  DnnlCall.CPU,
                  forwardDescription,
                  true));
      input = new Blocked(plainInput, ofWeights.src_desc(), buffers.input, false);
      gradientForWeights =
          new Blocked(plainOutput, ofWeights.diff_dst_desc(), buffers.output, false);
      weightGradientSum =
          new Blocked(plainWeights, ofWeights.diff_weights_desc(), buffers.weightGradientSum, true);
      weightsCall =
          new DnnlCall(new convolution_backward_weights(ofWeights), ofWeights, buffers.library)
              .operand(DNNL_ARG_SRC, ofWeights.src_desc())
              .operand(DNNL_ARG_DIFF_DST, ofWeights.diff_dst_desc())
              .operand(DNNL_ARG_DIFF_WEIGHTS, ofWeights.diff_weights_desc());

      convolution_backward_data.primitive_desc ofInput =
          checked(
              new convolution_backward_data.primitive_desc(
                  new convolution_backward_data.desc(
                      algorithm.convolution_direct,
                      anyInput,
                      anyWeights,
                      anyOutput,
                      shape.stride(),
                      shape.gaps(),
                      shape.padBefore(),
                      shape.padAfter()),
                  DnnlCall.attributes(),
                  DnnlCall.CPU,
                  forwardDescription,
                  true));
      weights = new Blocked(plainWeights, ofInput.weights_desc(), buffers.weights, false);
      gradientForInput = new Blocked(plainOutput, ofInput.diff_dst_desc(), buffers.output, false);
      inputGradient = new Blocked(plainInput, ofInput.diff_src_desc(), buffers.input, true);
      inputCall =
          new DnnlCall(new convolution_backward_data(ofInput), ofInput, buffers.library)
              .operand(DNNL_ARG_DIFF_DST, ofInput.diff_dst_desc())
              .operand(DNNL_ARG_WEIGHTS, ofInput.weights_desc())
              .operand(DNNL_ARG_DIFF_SRC, ofInput.diff_src_desc());
      sharesOutputGradient = ofInput.diff_dst_desc().equals(ofWeights.diff_dst_desc());
    }

    @Override
    public void loadWeights(long plain) {
      weights.load(plain);
    }

    @Override
    public void addWeightGradient(long x, long dy, boolean first) {
      long sum = weightGradientSum.address();
      long part = first ? sum : buffers.weightGradient.floats(weightGradientSum.floats);
      weightsCall.run(input.load(x), gradientForWeights.load(dy), part);
      if (!first) {
        Loops.FASTEST.add(sum, part, sum, weightGradientSum.floats);
      }
    }

    @Override
    public void storeWeightGradient(long plain) {
      weightGradientSum.store(plain);
    }

    @Override
    public void inputGradient(long dy, long dx, boolean again) {
      long blocked =
          again && sharesOutputGradient ? gradientForInput.address() : gradientForInput.load(dy);
      inputCall.run(blocked, weights.address(), inputGradient.address());
      inputGradient.store(dx);
    }
  }
}
