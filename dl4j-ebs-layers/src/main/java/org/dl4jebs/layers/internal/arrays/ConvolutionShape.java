package org.dl4jebs.layers.internal.arrays;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.deeplearning4j.exception.DL4JInvalidInputException;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.util.ConvolutionUtils;
import org.dl4jebs.nn.GroupedConvolution2D;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.indexing.INDArrayIndex;
import org.nd4j.linalg.indexing.NDArrayIndex;

/**
 * The sizes of one convolution of one image, with its padding worked out. Pairs are (rows,
 * columns).
 */
public final class ConvolutionShape {
  private final int inChannels;
  private final int outChannels;
  private final int groups;
  private final boolean channelsLast;
  private final boolean transposed;
  private final int[] kernel;
  private final int[] stride;
  private final int[] dilation;
  private final int[] inSize;
  private final int[] outSize = new int[2];
  private final int[] padBefore = new int[2];
  private final int[] padAfter = new int[2];
  private final int[] skipped = new int[2];

  /** Throws if the layer cannot take the input. Its activation and bias play no part. */
  public static ConvolutionShape check(ConvolutionLayer layer, long[] inputShape) {
    int groups =
        layer instanceof GroupedConvolution2D
            ? ((GroupedConvolution2D) layer).getGroups()
            : layer instanceof DepthwiseConvolution2D ? (int) layer.getNIn() : 1;
    return check(layer, groups, inputShape);
  }

  /** The same where the channels are split into groups, each of which is convolved on its own. */
  public static ConvolutionShape check(ConvolutionLayer layer, int groups, long[] inputShape) {
    if (groups < 1 || layer.getNIn() % groups != 0 || layer.getNOut() % groups != 0) {
      throw misfit(layer, inputShape, "its channels cannot be split into " + groups + " groups");
    }
    int[] even = layer.getPadding();
    return new ConvolutionShape(
        layer, groups, new int[] {even[0], even[0], even[1], even[1]}, inputShape);
  }

  private ConvolutionShape(ConvolutionLayer layer, int groups, int[] sides, long[] inputShape) {
    this.groups = groups;
    transposed = layer instanceof Deconvolution2D;
    channelsLast = layer.getCnn2dDataFormat() == CNN2DFormat.NHWC;
    inChannels = (int) layer.getNIn();
    outChannels = (int) layer.getNOut();
    kernel = layer.getKernelSize();
    stride = layer.getStride();
    dilation = layer.getDilation();
    if (inputShape.length != 4 || inputShape[channelsLast ? 3 : 1] != inChannels) {
      throw misfit(
          layer,
          inputShape,
          "it takes " + layer.getCnn2dDataFormat() + " images of " + inChannels + " channels");
    }
    int rows = channelsLast ? 1 : 2;
    inSize = new int[] {(int) inputShape[rows], (int) inputShape[rows + 1]};
    for (int axis = 0; axis < 2; axis++) {
      int span = (kernel[axis] - 1) * dilation[axis] + 1;
      int padding = sides[2 * axis] + sides[2 * axis + 1];
      if (transposed) {
        // Here the padding is what is cut from the output. Same mode may cut a negative amount.
        padding =
            layer.getConvolutionMode() == ConvolutionMode.Same ? span - stride[axis] : padding;
        outSize[axis] = (inSize[axis] - 1) * stride[axis] + span - padding;
        if (outSize[axis] < 1) {
          throw misfit(layer, inputShape, "its padding leaves no output; use less padding");
        }
        padBefore[axis] = padding / 2;
        padAfter[axis] = padding - padding / 2;
        continue;
      }
      if (layer.getConvolutionMode() == ConvolutionMode.Same) {
        int windows = (inSize[axis] + stride[axis] - 1) / stride[axis];
        padding = (windows - 1) * stride[axis] + span - inSize[axis];
        // Where the windows leave input over, ND4J centres them.
        skipped[axis] = Math.max(0, -padding / 2);
        inSize[axis] -= skipped[axis];
        padding = Math.max(0, padding);
      }
      int travel = inSize[axis] + padding - span;
      if (travel < 0) {
        throw misfit(
            layer,
            inputShape,
            "its kernel is larger than the padded image; use larger images or more padding");
      }
      if (layer.getConvolutionMode() == ConvolutionMode.Strict && travel % stride[axis] != 0) {
        throw misfit(
            layer,
            inputShape,
            "its stride does not divide the image; use ConvolutionMode.Truncate or Same");
      }
      outSize[axis] = travel / stride[axis] + 1;
      padBefore[axis] =
          layer.getConvolutionMode() == ConvolutionMode.Same ? padding / 2 : sides[2 * axis];
      padAfter[axis] = padding - padBefore[axis];
    }
  }

  /** The ordinary convolution that a transposed one is the input gradient of. */
  private ConvolutionShape(ConvolutionShape spreading) {
    groups = 1;
    transposed = false;
    channelsLast = spreading.channelsLast;
    inChannels = spreading.outChannels;
    outChannels = spreading.inChannels;
    kernel = spreading.kernel;
    stride = spreading.stride;
    dilation = spreading.dilation;
    inSize = new int[2];
    for (int axis = 0; axis < 2; axis++) {
      skipped[axis] = Math.max(0, -spreading.padBefore[axis]);
      inSize[axis] = spreading.outSize[axis] - skipped[axis];
      outSize[axis] = spreading.inSize[axis];
      padBefore[axis] = Math.max(0, spreading.padBefore[axis]);
      padAfter[axis] = Math.max(0, spreading.padAfter[axis]);
    }
  }

  /** Windows over each channel, with a padding of {top, bottom, left, right}. */
  public static ConvolutionShape ofPooling(
      int[] kernel, int[] stride, int[] padding, CNN2DFormat format, long[] inputShape) {
    long channels = inputShape[format == CNN2DFormat.NHWC ? 3 : 1];
    ConvolutionLayer layer =
        new ConvolutionLayer.Builder(kernel, stride)
            .name("pooling")
            .nIn(channels)
            .nOut(channels)
            .dataFormat(format)
            .build();
    return new ConvolutionShape(layer, 1, padding, inputShape);
  }

  public boolean isTransposed() {
    return transposed;
  }

  /** For a transposed convolution, the ordinary one from its output to its input. */
  public ConvolutionShape reversed() {
    return new ConvolutionShape(this);
  }

  /**
   * The input row (axis 0) or column that each of the output's reads through one tap, or else -1.
   */
  public int[] sources(int axis, int tap) {
    int offset = tap * dilation[axis] - padBefore[axis];
    return IntStream.range(0, outSize[axis])
        .map(
            out ->
                !transposed
                    ? out * stride[axis] + offset
                    : (out - offset) % stride[axis] == 0 ? (out - offset) / stride[axis] : -1)
        .map(in -> in >= 0 && in < inSize[axis] ? in : -1)
        .toArray();
  }

  /** A feature mask, shrunk as the stock layer shrinks it. */
  public static INDArray maskAfter(ConvolutionLayer layer, INDArray mask) {
    return ConvolutionUtils.cnn2dMaskReduction(
        mask,
        layer.getKernelSize(),
        layer.getStride(),
        layer.getPadding(),
        layer.getDilation(),
        layer.getConvolutionMode());
  }

  private static RuntimeException misfit(ConvolutionLayer layer, long[] inputShape, String why) {
    return new DL4JInvalidInputException(
        "Layer '"
            + layer.getLayerName()
            + "' cannot take an input of shape "
            + Arrays.toString(inputShape)
            + ": "
            + why);
  }

  public boolean channelsLast() {
    return channelsLast;
  }

  public int outChannels() {
    return outChannels;
  }

  /** The rows and columns before the first window. The other sizes leave them out. */
  public long[] skipped() {
    return new long[] {skipped[0], skipped[1]};
  }

  public boolean skipsInput() {
    return skipped[0] + skipped[1] > 0;
  }

  /** A view of the input, or of its gradient, without what is {@link #skipped}. */
  public INDArray cropped(INDArray images) {
    return cropped(images, inSize);
  }

  /** The same without what is then left after the last window, which the stock layer refuses. */
  public INDArray croppedAtBothEnds(INDArray images) {
    int[] covered = new int[2];
    Arrays.setAll(
        covered,
        axis ->
            Math.min(
                inSize[axis],
                (outSize[axis] - 1) * stride[axis] + (kernel[axis] - 1) * dilation[axis] + 1));
    return cropped(images, covered);
  }

  private INDArray cropped(INDArray images, int[] sizes) {
    if (!skipsInput()) {
      return images;
    }
    INDArrayIndex[] parts = {
      NDArrayIndex.all(), NDArrayIndex.all(), NDArrayIndex.all(), NDArrayIndex.all()
    };
    for (int axis = 0; axis < 2; axis++) {
      parts[axis + (channelsLast ? 1 : 2)] =
          NDArrayIndex.interval(skipped[axis], skipped[axis] + sizes[axis]);
    }
    return images.get(parts);
  }

  /** Elements in one input image. */
  public long inLength() {
    return (long) inChannels * inSize[0] * inSize[1];
  }

  /** Elements in one output image. */
  public long outLength() {
    return (long) outChannels * outSize[0] * outSize[1];
  }

  public long weightCount() {
    return (long) outChannels * (inChannels / groups) * kernel[0] * kernel[1];
  }

  /** The output's shape in the layer's own layout. */
  public long[] outputShape(long images) {
    return channelsLast
        ? new long[] {images, outSize[0], outSize[1], outChannels}
        : outDims(images);
  }

  /** The input's sizes in NCHW order, whatever the layout. */
  public long[] inDims(long images) {
    return new long[] {images, inChannels, inSize[0], inSize[1]};
  }

  /** The output's sizes in NCHW order, whatever the layout. */
  public long[] outDims(long images) {
    return new long[] {images, outChannels, outSize[0], outSize[1]};
  }

  public int groups() {
    return groups;
  }

  public boolean isGrouped() {
    return groups > 1;
  }

  /** Output channels, input channels and kernel, after an axis of groups if there are several. */
  public long[] weightDims() {
    return isGrouped()
        ? new long[] {groups, outChannels / groups, inChannels / groups, kernel[0], kernel[1]}
        : new long[] {outChannels, inChannels, kernel[0], kernel[1]};
  }

  public long[] kernel() {
    return new long[] {kernel[0], kernel[1]};
  }

  public long[] stride() {
    return new long[] {stride[0], stride[1]};
  }

  /** The gaps between kernel taps: the dilation less one. */
  public long[] gaps() {
    return new long[] {dilation[0] - 1L, dilation[1] - 1L};
  }

  public long[] padBefore() {
    return new long[] {padBefore[0], padBefore[1]};
  }

  public long[] padAfter() {
    return new long[] {padAfter[0], padAfter[1]};
  }

  private int[][] sizes() {
    return new int[][] {
      {inChannels, outChannels, groups, channelsLast ? 1 : 0, transposed ? 1 : 0},
      kernel,
      stride,
      dilation,
      inSize,
      skipped,
      padBefore,
      padAfter
    };
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof ConvolutionShape
        && Arrays.deepEquals(sizes(), ((ConvolutionShape) other).sizes());
  }

  @Override
  public int hashCode() {
    return Arrays.deepHashCode(sizes());
  }
}
