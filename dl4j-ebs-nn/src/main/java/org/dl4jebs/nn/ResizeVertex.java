package org.dl4jebs.nn;

import static java.util.Objects.requireNonNull;

import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.jackson.annotation.JsonCreator;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/**
 * Bilinear or nearest resizing of images, without antialiasing, as ONNX's {@code Resize} defines
 * it.
 *
 * <pre>{@code
 * // Keras's UpSampling2D(interpolation="bilinear"), and PyTorch's default for that mode
 * ResizeVertex.byFactors(2, 2, Sampling.BILINEAR, Coordinates.HALF_PIXEL, CNN2DFormat.NHWC)
 * }</pre>
 */
public final class ResizeVertex extends ImageVertex {
  private static final long serialVersionUID = 1;

  /** How a place between two pixels is read. All but the first take one of the two. */
  public enum Sampling {
    BILINEAR,
    FLOOR,
    CEILING,
    /** The nearer pixel, or the first at a tie. */
    ROUND_DOWN,
    /** The nearer pixel, or the second at a tie. */
    ROUND_UP
  }

  /** Where output pixel {@code i} lies in the input. */
  public enum Coordinates {
    /** {@code (i + 0.5) / factor - 0.5} */
    HALF_PIXEL,
    /** The same, but 0 in an output of length 1. */
    PYTORCH_HALF_PIXEL,
    /** {@code i * (inputLength - 1) / (outputLength - 1)} */
    ALIGN_CORNERS,
    /** {@code i / factor} */
    ASYMMETRIC
  }

  private final int @Nullable [] size;
  private final double @Nullable [] factors;
  private final Sampling sampling;
  private final Coordinates coordinates;

  @JsonCreator
  private ResizeVertex(
      @JsonProperty("size") int @Nullable [] size,
      @JsonProperty("factors") double @Nullable [] factors,
      @JsonProperty("sampling") Sampling sampling,
      @JsonProperty("coordinates") Coordinates coordinates,
      @JsonProperty("format") CNN2DFormat format) {
    super(format);
    require(
        size == null
            ? factors != null && factors.length == 2 && factors[0] > 0 && factors[1] > 0
            : factors == null && size.length == 2 && size[0] > 0 && size[1] > 0,
        "There must be two positive sizes or two positive factors");
    this.size = size;
    this.factors = factors;
    this.sampling = requireNonNull(sampling, "sampling");
    this.coordinates = requireNonNull(coordinates, "coordinates");
  }

  /** Resizes any image to one size. */
  public static ResizeVertex toSize(
      int height, int width, Sampling sampling, Coordinates coordinates, CNN2DFormat format) {
    return new ResizeVertex(new int[] {height, width}, null, sampling, coordinates, format);
  }

  /** Multiplies the height and the width, and rounds them down. */
  public static ResizeVertex byFactors(
      double rows, double columns, Sampling sampling, Coordinates coordinates, CNN2DFormat format) {
    return new ResizeVertex(null, new double[] {rows, columns}, sampling, coordinates, format);
  }

  /** The output's height and width, or null if there are factors. */
  public int @Nullable [] getSize() {
    return size == null ? null : size.clone();
  }

  /** The factors for the height and the width, or null if there is a size. */
  public double @Nullable [] getFactors() {
    return factors == null ? null : factors.clone();
  }

  public Sampling getSampling() {
    return sampling;
  }

  public Coordinates getCoordinates() {
    return coordinates;
  }

  /**
   * The place in the input that each of the output's rows (axis 0) or columns (axis 1) reads, from
   * 0 to {@code inputLength - 1}. A fraction blends the pixels on its two sides.
   */
  public double[] sources(int axis, int inputLength) {
    double[] places = new double[outputLength(axis, inputLength)];
    // As a quotient of whole numbers, a place on a pixel or at a tie comes out exactly.
    double from = factors == null ? inputLength : 1;
    double to = factors == null ? places.length : factors[axis];
    for (int i = 0; i < places.length; i++) {
      double place;
      if (coordinates == Coordinates.ASYMMETRIC) {
        place = i * from / to;
      } else if (places.length == 1 && coordinates != Coordinates.HALF_PIXEL) {
        place = 0;
      } else if (coordinates == Coordinates.ALIGN_CORNERS) {
        place = i * (inputLength - 1.0) / (places.length - 1);
      } else {
        place = (i + 0.5) * from / to - 0.5;
      }
      places[i] = Math.max(0, Math.min(inputLength - 1, sampled(place)));
    }
    return places;
  }

  private double sampled(double place) {
    switch (sampling) {
      case FLOOR:
        return Math.floor(place);
      case CEILING:
        return Math.ceil(place);
      case ROUND_DOWN:
        return Math.ceil(place - 0.5);
      case ROUND_UP:
        return Math.floor(place + 0.5);
      default:
        return place;
    }
  }

  private int outputLength(int axis, long inputLength) {
    int length = factors == null ? requireNonNull(size)[axis] : (int) (inputLength * factors[axis]);
    require(length > 0, "The resized image would be empty");
    return length;
  }

  /** One axis's resizing, as a matrix of [input, output]. */
  private INDArray matrix(int axis, INDArray input) {
    int length = (int) input.size(rowAxis() + axis);
    double[] places = sources(axis, length);
    double[] weights = new double[Math.multiplyExact(length, places.length)];
    for (int i = 0; i < places.length; i++) {
      int first = (int) places[i];
      double fraction = places[i] - first;
      weights[first * places.length + i] = 1 - fraction;
      weights[Math.min(first + 1, length - 1) * places.length + i] += fraction;
    }
    return Nd4j.createFromArray(weights).castTo(input.dataType()).reshape(length, places.length);
  }

  @Override
  INDArray forward(INDArray input) {
    return multiply(input, matrix(0, input), matrix(1, input));
  }

  @Override
  INDArray backward(INDArray input, INDArray outputGradient) {
    return multiply(outputGradient, matrix(0, input).transpose(), matrix(1, input).transpose());
  }

  /** BLAS is faster on these mostly empty matrices than ND4J's gathers are without them. */
  private INDArray multiply(INDArray images, INDArray rows, INDArray columns) {
    boolean last = getFormat() == CNN2DFormat.NHWC;
    INDArray planes = (last ? images.permute(0, 3, 1, 2) : images).dup('c');
    long batch = planes.size(0);
    long channels = planes.size(1);
    // Each product replaces the last axis by a new first one, so nothing is moved between them.
    INDArray wide = replaceLastAxis(planes, columns);
    INDArray result =
        replaceLastAxis(wide, rows).reshape('c', rows.size(1), columns.size(1), batch, channels);
    return last ? result.permute(2, 0, 1, 3) : result.permute(2, 3, 0, 1);
  }

  private static INDArray replaceLastAxis(INDArray array, INDArray matrix) {
    long others = array.length() / matrix.size(0);
    return Matrices.product(matrix.transpose(), array.reshape('c', others, -1).transpose());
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
    return new Object[] {size == null ? factors : size, sampling, coordinates};
  }
}
