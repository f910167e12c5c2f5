package org.dl4jebs.nn;

import java.util.Arrays;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.DynamicCustomOp;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.shade.jackson.annotation.JsonCreator;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/**
 * Max or average pooling with a padding of its own on each side. A maximum never takes the padding.
 * An average divides by the pixels in its window and the counted part of the padding, which is the
 * part next to the image.
 *
 * <p>PyTorch's {@code ceil_mode} is extra padding at the bottom and the right that is not counted.
 */
public final class PaddedPoolingVertex extends ImageVertex {
  private static final long serialVersionUID = 1;

  /** Below any activation, and above the value from which ND4J starts to look for a maximum. */
  private static final double NEVER_TAKEN = -1e30;

  private final PoolingType poolingType;
  private final int[] kernel;
  private final int[] stride;
  private final int[] padding;
  private final int[] countedPadding;

  /** The kernel and the stride are {rows, columns}; paddings are {top, bottom, left, right}. */
  @JsonCreator
  public PaddedPoolingVertex(
      @JsonProperty("poolingType") PoolingType poolingType,
      @JsonProperty("kernel") int[] kernel,
      @JsonProperty("stride") int[] stride,
      @JsonProperty("padding") int[] padding,
      @JsonProperty("countedPadding") int[] countedPadding,
      @JsonProperty("format") CNN2DFormat format) {
    super(format);
    require(
        poolingType == PoolingType.MAX || poolingType == PoolingType.AVG,
        "The pooling must be MAX or AVG");
    require(
        kernel.length == 2 && stride.length == 2 && stride[0] > 0 && stride[1] > 0,
        "The kernel and the stride must have two positive lengths");
    require(padding.length == 4 && countedPadding.length == 4, "A padding must have four sides");
    for (int side = 0; side < 4; side++) {
      require(
          countedPadding[side] >= 0 && countedPadding[side] <= padding[side],
          "The counted padding must be between none and all of the padding");
      require(padding[side] < kernel[side / 2], "The padding must be smaller than the kernel");
    }
    this.poolingType = poolingType;
    this.kernel = kernel.clone();
    this.stride = stride.clone();
    this.padding = padding.clone();
    this.countedPadding = countedPadding.clone();
  }

  public PoolingType getPoolingType() {
    return poolingType;
  }

  public int[] getKernel() {
    return kernel.clone();
  }

  public int[] getStride() {
    return stride.clone();
  }

  public int[] getPadding() {
    return padding.clone();
  }

  public int[] getCountedPadding() {
    return countedPadding.clone();
  }

  @Override
  INDArray forward(INDArray input) {
    INDArray planes = planes(input);
    long[] shape = planes.shape().clone();
    shape[2] = outputLength(0, shape[2]);
    shape[3] = outputLength(1, shape[3]);
    INDArray output = pool("", shape, padded(planes));
    return inFormat(poolingType == PoolingType.AVG ? output.muli(corrections(planes)) : output);
  }

  @Override
  INDArray backward(INDArray input, INDArray outputGradient) {
    INDArray planes = planes(input);
    INDArray gradient = planes(outputGradient).dup('c');
    if (poolingType == PoolingType.AVG) {
      gradient.muli(corrections(planes));
    }
    INDArray padded = padded(planes);
    return inFormat(inner(pool("_bp", padded.shape(), padded, gradient)));
  }

  private INDArray planes(INDArray images) {
    return getFormat() == CNN2DFormat.NHWC ? images.permute(0, 3, 1, 2) : images;
  }

  private INDArray inFormat(INDArray planes) {
    return getFormat() == CNN2DFormat.NHWC ? planes.permute(0, 2, 3, 1) : planes;
  }

  private INDArray padded(INDArray planes) {
    long[] shape = planes.shape().clone();
    shape[2] += padding[0] + padding[1];
    shape[3] += padding[2] + padding[3];
    INDArray padded = Nd4j.createUninitialized(planes.dataType(), shape, 'c');
    inner(padded.assign(poolingType == PoolingType.MAX ? NEVER_TAKEN : 0)).assign(planes);
    return padded;
  }

  private INDArray inner(INDArray padded) {
    return padded.get(
        NDArrayIndex.all(),
        NDArrayIndex.all(),
        NDArrayIndex.interval(padding[0], padded.size(2) - padding[1]),
        NDArrayIndex.interval(padding[2], padded.size(3) - padding[3]));
  }

  private INDArray pool(String pass, long[] shape, INDArray... arguments) {
    INDArray result = Nd4j.zeros(arguments[0].dataType(), shape);
    Nd4j.exec(
        DynamicCustomOp.builder((poolingType == PoolingType.MAX ? "maxpool2d" : "avgpool2d") + pass)
            .addInputs(arguments)
            // No padding or dilation, not the Same mode, a divisor of the whole window, NCHW
            .addIntegerArguments(kernel[0], kernel[1], stride[0], stride[1], 0, 0, 1, 1, 0, 1, 0)
            .addOutputs(result)
            .build());
    return result;
  }

  /** For each output pixel, the window's area over the area that counts. */
  private INDArray corrections(INDArray planes) {
    double[] rows = corrections(0, planes.size(2));
    double[] columns = corrections(1, planes.size(3));
    double[] both = new double[rows.length * columns.length];
    Arrays.setAll(both, i -> rows[i / columns.length] * columns[i % columns.length]);
    return Nd4j.createFromArray(both)
        .castTo(planes.dataType())
        .reshape(1, 1, rows.length, columns.length);
  }

  private double[] corrections(int axis, long length) {
    double[] factors = new double[outputLength(axis, length)];
    for (int i = 0; i < factors.length; i++) {
      long start = (long) i * stride[axis] - padding[2 * axis];
      long end = Math.min(start + kernel[axis], length + countedPadding[2 * axis + 1]);
      factors[i] = kernel[axis] / (double) (end - Math.max(start, -countedPadding[2 * axis]));
    }
    return factors;
  }

  private int outputLength(int axis, long length) {
    long room = length + padding[2 * axis] + padding[2 * axis + 1] - kernel[axis];
    require(room >= 0, "The kernel is larger than the padded image");
    return Math.toIntExact(room / stride[axis] + 1);
  }

  @Override
  InputType outputType(InputType input) {
    InputType.InputTypeConvolutional image = image(input);
    return InputType.convolutional(
        outputLength(0, image.getHeight()),
        outputLength(1, image.getWidth()),
        image.getChannels(),
        getFormat());
  }

  @Override
  Object[] settings() {
    return new Object[] {poolingType, kernel, stride, padding, countedPadding};
  }
}
