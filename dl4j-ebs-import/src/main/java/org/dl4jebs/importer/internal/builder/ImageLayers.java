package org.dl4jebs.importer.internal.builder;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.Map;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LocalResponseNormalization;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.Upsampling2D;
import org.deeplearning4j.nn.conf.layers.ZeroPaddingLayer;
import org.deeplearning4j.nn.conf.layers.convolutional.Cropping2D;
import org.dl4jebs.importer.internal.operations.Activation;
import org.dl4jebs.importer.internal.operations.GlobalPooling;
import org.dl4jebs.importer.internal.operations.Limits;
import org.dl4jebs.importer.internal.operations.LocalNormalization;
import org.dl4jebs.importer.internal.operations.Padding;
import org.dl4jebs.importer.internal.operations.Pooling;
import org.dl4jebs.importer.internal.operations.Resizing;
import org.dl4jebs.importer.internal.operations.Shape;
import org.dl4jebs.importer.internal.operations.Window;
import org.dl4jebs.nn.PaddedPoolingVertex;
import org.dl4jebs.nn.RearrangementVertex;
import org.dl4jebs.nn.ResizeVertex;
import org.nd4j.linalg.activations.impl.ActivationSoftmax;

/** The layers that work on an image's pixels and have no weights. Each method gives its result. */
final class ImageLayers {
  private static final Map<Resizing.Method, ResizeVertex.Sampling> SAMPLINGS =
      Map.of(
          Resizing.Method.BILINEAR, ResizeVertex.Sampling.BILINEAR,
          Resizing.Method.FLOOR, ResizeVertex.Sampling.FLOOR,
          Resizing.Method.CEILING, ResizeVertex.Sampling.CEILING,
          Resizing.Method.ROUND_HALF_DOWN, ResizeVertex.Sampling.ROUND_DOWN,
          Resizing.Method.ROUND_HALF_UP, ResizeVertex.Sampling.ROUND_UP);

  private static final Map<Resizing.Alignment, ResizeVertex.Coordinates> COORDINATES =
      Map.of(
          Resizing.Alignment.HALF_PIXEL, ResizeVertex.Coordinates.HALF_PIXEL,
          Resizing.Alignment.HALF_PIXEL_OR_FIRST, ResizeVertex.Coordinates.PYTORCH_HALF_PIXEL,
          Resizing.Alignment.CORNERS, ResizeVertex.Coordinates.ALIGN_CORNERS,
          Resizing.Alignment.ORIGIN, ResizeVertex.Coordinates.ASYMMETRIC);

  private ImageLayers() {}

  static boolean isSoftmaxOfImage(Activation x) {
    return x.function instanceof ActivationSoftmax && x.shape.isImage;
  }

  /** Where the stride is longer than the window, DL4J's Same mode crops, as no other does. */
  static boolean takesSameMode(Window window, Shape input) {
    if (window.span(0) < window.stride[0]
        || window.span(1) < window.stride[1]
        || Math.max(window.span(0), window.span(1)) > Limits.SIDE) {
      return false;
    }
    Window same = window.same(input);
    return Arrays.equals(same.before, window.before)
        && Arrays.equals(same.after, window.after)
        && (window.isSame || !Arrays.equals(window.before, window.after));
  }

  /** The sides are the top, the bottom, the left and the right. */
  static Layer zeros(Draft draft, int... sides) {
    return new ZeroPaddingLayer.Builder(sides).dataFormat(draft.format).build();
  }

  static Layer cropping(Draft draft, int... sides) {
    return new Cropping2D.Builder(sides).dataFormat(draft.format).build();
  }

  static String padding(Draft draft, Padding x) {
    int[] sides = {x.top, x.bottom, x.left, x.right};
    boolean pads = Arrays.stream(sides).anyMatch(side -> side > 0);
    String result = draft.result(x.input());
    if (Arrays.stream(sides).anyMatch(side -> side < 0)) {
      result =
          draft.add(
              pads ? draft.name(x, "crop") : draft.name(x),
              cropping(draft, Arrays.stream(sides).map(side -> Math.max(0, -side)).toArray()),
              result);
    }
    return pads
        ? draft.add(
            draft.name(x),
            zeros(draft, Arrays.stream(sides).map(side -> Math.max(0, side)).toArray()),
            result)
        : result;
  }

  static String pooling(Draft draft, Pooling x) {
    Window window = x.window;
    PoolingType type = x.kind == Pooling.Kind.MAX ? PoolingType.MAX : PoolingType.AVG;
    boolean counts = x.kind == Pooling.Kind.AVERAGE_WITH_PADDING;
    boolean same = takesSameMode(window, x.input().shape);
    if (!same && !Arrays.equals(window.before, window.after)) {
      int[] sides = {window.before[0], window.after[0], window.before[1], window.after[1]};
      return draft.add(
          draft.name(x),
          new PaddedPoolingVertex(
              type, window.kernel, window.stride, sides, counts ? sides : new int[4], draft.format),
          draft.result(x.input()));
    }
    SubsamplingLayer.Builder layer =
        new SubsamplingLayer.Builder(
                type,
                window.kernel.clone(),
                window.stride.clone(),
                same ? new int[2] : window.before.clone())
            .dataFormat(draft.format)
            .convolutionMode(same ? ConvolutionMode.Same : ConvolutionMode.Truncate)
            .avgPoolIncludePadInDivisor(counts);
    return draft.add(draft.name(x), layer.build(), draft.result(x.input()));
  }

  static String globalPooling(Draft draft, GlobalPooling x) {
    int rows = draft.channelsLast ? 1 : 2;
    // DL4J keeps the axes only as NCHW has them.
    boolean collapses = !x.shape.isImage || draft.channelsLast;
    GlobalPoolingLayer.Builder layer =
        new GlobalPoolingLayer.Builder(x.isMax ? PoolingType.MAX : PoolingType.AVG)
            .poolingDimensions(rows, rows + 1)
            .collapseDimensions(collapses);
    String result = draft.add(draft.name(x), layer.build(), draft.result(x.input()));
    if (collapses && x.shape.isImage) {
      return draft.add(
          draft.name(x, "image"),
          new RearrangementVertex(
              new int[] {x.shape.channels}, new int[] {0}, x.shape.sizes(true), draft.format),
          result);
    }
    return result;
  }

  static String resizing(Draft draft, Resizing x) {
    Shape from = x.input().shape;
    Shape to = x.shape;
    ResizeVertex.Sampling sampling = requireNonNull(SAMPLINGS.get(x.method));
    ResizeVertex.Coordinates coordinates = requireNonNull(COORDINATES.get(x.alignment));
    int[] times = {to.height / from.height, to.width / from.width};
    // Factors hold for an image of any size.
    double[] factors =
        x.factors == null && to.height % from.height == 0 && to.width % from.width == 0
            ? new double[] {times[0], times[1]}
            : x.factors;
    ResizeVertex vertex =
        factors == null
            ? ResizeVertex.toSize(to.height, to.width, sampling, coordinates, draft.format)
            : ResizeVertex.byFactors(factors[0], factors[1], sampling, coordinates, draft.format);
    boolean repeats =
        IntStream.range(0, 2)
            .allMatch(
                axis ->
                    repeats(
                        vertex.sources(axis, Window.side(from, axis)), Window.side(from, axis)));
    if (repeats && from.equals(to)) {
      return draft.result(x.input());
    } else if (repeats && (x.method != Resizing.Method.BILINEAR || from.pixels() == 1)) {
      return draft.add(
          draft.name(x),
          new Upsampling2D.Builder().size(times).dataFormat(draft.format).build(),
          draft.result(x.input()));
    }
    return draft.add(draft.name(x), vertex, draft.result(x.input()));
  }

  private static boolean repeats(double[] sources, int length) {
    int times = sources.length / length;
    return sources.length % length == 0
        && IntStream.range(0, sources.length).allMatch(i -> sources[i] == Math.floorDiv(i, times));
  }

  static String localNormalization(Draft draft, LocalNormalization x) {
    LocalResponseNormalization.Builder layer =
        new LocalResponseNormalization.Builder(x.bias, x.size, x.alpha, x.beta)
            .dataFormat(draft.format);
    return draft.add(draft.name(x), layer.build(), draft.result(x.input()));
  }
}
