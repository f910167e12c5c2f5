package org.dl4jebs.bd.internal.export;

import static org.dl4jebs.bd.internal.export.Support.require;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.L2NormalizeVertex;
import org.deeplearning4j.nn.conf.graph.MergeVertex;
import org.deeplearning4j.nn.conf.graph.ReshapeVertex;
import org.deeplearning4j.nn.conf.graph.ScaleVertex;
import org.deeplearning4j.nn.conf.graph.ShiftVertex;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.dl4jebs.bd.internal.export.LayerOutput.Form;
import org.dl4jebs.bd.internal.graph.Affine;
import org.dl4jebs.bd.internal.graph.Axis;
import org.dl4jebs.bd.internal.graph.ChannelSelection;
import org.dl4jebs.bd.internal.graph.Combination;
import org.dl4jebs.bd.internal.graph.Concatenation;
import org.dl4jebs.bd.internal.graph.Curve;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.Padding;
import org.dl4jebs.bd.internal.graph.Pooling;
import org.dl4jebs.bd.internal.graph.Rectifier;
import org.dl4jebs.bd.internal.graph.Resizing;
import org.dl4jebs.bd.internal.graph.Shape;
import org.dl4jebs.bd.internal.graph.Sum;
import org.dl4jebs.bd.internal.graph.UnitLength;
import org.dl4jebs.bd.internal.graph.Upsampling;
import org.dl4jebs.bd.internal.graph.Window;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.nn.ChannelScalingVertex;
import org.dl4jebs.nn.ChannelSelectionVertex;
import org.dl4jebs.nn.PaddedPoolingVertex;
import org.dl4jebs.nn.RearrangementVertex;
import org.dl4jebs.nn.ResizeVertex;
import org.dl4jebs.nn.UnitLengthVertex;

/** Translates the nodes of a graph that are not layers. */
final class Vertices {
  private Vertices() {}

  static LayerOutput translate(Draft draft, Node source, List<LayerOutput> inputs) {
    String name = source.name();
    LayerOutput first = inputs.get(0);
    switch (source.kind()) {
      case SCALE:
        return draft.scale(name, first, source.stock(ScaleVertex.class).getScaleFactor(), 0);
      case SHIFT:
        return draft.scale(name, first, 1, source.stock(ShiftVertex.class).getShiftFactor());
      case MERGE:
        return inputs.size() == 1 ? first : merge(draft, source, inputs);
      case ELEMENTWISE:
        ElementWiseVertex.Op op = source.stock(ElementWiseVertex.class).getOp();
        LayerOutput total = first;
        for (LayerOutput next : inputs.subList(1, inputs.size())) {
          LayerOutput term =
              op == ElementWiseVertex.Op.Subtract ? draft.scale(name, next, -1, 0) : next;
          total = combine(draft, name, op, total, term);
        }
        return op == ElementWiseVertex.Op.Average
            ? draft.scale(name, total, 1.0 / inputs.size(), 0)
            : total;
      case UNIT_LENGTH:
        L2NormalizeVertex unit = source.stock(L2NormalizeVertex.class);
        int[] axes = unit.getDimension();
        require(
            axes == null || axes.length == 0 || axes.length == (first.form == Form.ROW ? 1 : 3),
            "it normalizes along only some axes");
        return draft.like(first, new UnitLength(name, first.node, (float) unit.getEps(), false));
      case RESHAPE:
        ReshapeVertex reshape = source.stock(ReshapeVertex.class);
        require(reshape.getReshapeOrder() == 'c', "it reshapes in column order");
        return Reshapes.toSizes(
            draft, name, first, Arrays.stream(reshape.getNewShape()).skip(1).toArray());
      case POOL_HELPER:
        require(!draft.format.channelsLast(), "the network mixes NCHW and NHWC");
        return draft.image(new Padding(name, first.image(), -1, 0, -1, 0));
      case RESIZE:
        ResizeVertex resize = source.stock(ResizeVertex.class);
        float[] rows = Scaling.rounded(resize.sources(0, first.image().shape.height));
        float[] columns = Scaling.rounded(resize.sources(1, first.image().shape.width));
        return draft.image(new Resizing(name, first.image(), rows, columns));
      case PADDED_POOLING:
        return pool(draft, name, source.stock(PaddedPoolingVertex.class), first.image());
      case CHANNEL_SELECTION:
        int[] channels = source.stock(ChannelSelectionVertex.class).getChannels();
        return draft.like(first, select(name, draft.channels(name, first), channels));
      case CHANNEL_SCALING:
        ChannelScalingVertex scaling = source.stock(ChannelScalingVertex.class);
        return draft.scale(name, first, new Scaling(scaling.getScale(), scaling.getShift()));
      case PIXEL_UNIT_LENGTH:
        float floor = (float) source.stock(UnitLengthVertex.class).getEpsilon();
        boolean eachPixel = first.form == Form.IMAGE && first.node.shape.pixels() > 1;
        return draft.like(first, new UnitLength(name, first.node, floor, eachPixel));
      case REARRANGEMENT:
        return Reshapes.rearranged(draft, name, first, source.stock(RearrangementVertex.class));
      case PREPROCESSOR:
        return first;
      default:
        throw new IllegalArgumentException(Support.lacks(source.stockClass()));
    }
  }

  private static LayerOutput pool(Draft draft, String name, PaddedPoolingVertex vertex, Op x) {
    int[] pad = vertex.getPadding();
    int[] counted = vertex.getCountedPadding();
    Pooling.Kind kind = Pooling.Kind.AVERAGE;
    Op input = x;
    if (vertex.getPoolingType() == PoolingType.MAX) {
      kind = Pooling.Kind.MAX;
    } else if (Arrays.equals(counted, pad)) {
      kind = Pooling.Kind.AVERAGE_WITH_PADDING;
    } else if (!Arrays.equals(counted, new int[4])) {
      // The part of the padding that counts becomes a part of the image.
      input = draft.add(new Padding(name, x, counted[0], counted[1], counted[2], counted[3]));
      Arrays.setAll(pad, side -> pad[side] - counted[side]);
    }
    int[] kernel = vertex.getKernel();
    int[] stride = vertex.getStride();
    Window window =
        new Window(
            new Axis(kernel[0], stride[0], 1, pad[0], pad[1]),
            new Axis(kernel[1], stride[1], 1, pad[2], pad[3]));
    return draft.image(new Pooling(name, input, kind, window));
  }

  /** A split of shuffled channels takes them straight from before the shuffle. */
  private static Op select(String name, Op x, int[] channels) {
    Op selection = new ChannelSelection(name, x, channels);
    return x instanceof ChannelSelection
        ? new ChannelSelection(
            name,
            x.input(),
            IntStream.of(channels).map(c -> ((ChannelSelection) x).channels[c]).toArray())
        : selection;
  }

  private static LayerOutput merge(Draft draft, Node source, List<LayerOutput> inputs) {
    int channels = inputs.get(0).form == Form.IMAGE && draft.format.channelsLast() ? 3 : 1;
    require(
        source.stock(MergeVertex.class).getMergeAxis() == channels,
        "it does not merge along channels");
    List<Op> parts =
        inputs.stream()
            .map(part -> draft.channels(source.name(), part))
            .collect(Collectors.toList());
    return draft.like(inputs.get(0), new Concatenation(source.name(), parts));
  }

  private static LayerOutput combine(
      Draft draft, String name, ElementWiseVertex.Op op, LayerOutput one, LayerOutput other) {
    require(one.form == other.form, "it combines an image with a row");
    boolean alike = one.node.shape.equals(other.node.shape);
    Op left = alike ? unspread(one.node, other.node) : draft.channels(name, one);
    Op right = alike ? unspread(other.node, one.node) : draft.channels(name, other);

    if (op == ElementWiseVertex.Op.Product) {
      Optional<Op> gated = selfGated(name, left, right).or(() -> selfGated(name, right, left));
      if (gated.isPresent()) {
        return draft.like(one, gated.get());
      }
    }
    Combination.Kind kind =
        op == ElementWiseVertex.Op.Product
            ? Combination.Kind.PRODUCT
            : op == ElementWiseVertex.Op.Max ? Combination.Kind.MAXIMUM : Combination.Kind.SUM;
    if (kind == Combination.Kind.SUM && left.shape.equals(right.shape)) {
      return draft.like(one, new Sum(name, left, right));
    }
    if (Combination.spreadsOver(left.shape, right.shape) && !left.shape.equals(right.shape)) {
      return draft.like(one, new Combination(name, /* left= */ right, /* right= */ left, kind));
    }
    Op whole = broadcast(draft, name, left, right.shape);
    Op part =
        Combination.spreadsOver(right.shape, whole.shape)
            ? right
            : broadcast(draft, name, right, whole.shape);
    return draft.like(one, new Combination(name, whole, part, kind));
  }

  /** Repeats a single row, column or channel as often as the other shape has them. */
  private static Op broadcast(Draft draft, String name, Op x, Shape other) {
    int down = x.shape.height == 1 ? other.height : 1;
    int across = x.shape.width == 1 ? other.width : 1;
    Op image = down * across > 1 ? draft.add(new Upsampling(name, x, down, across, true)) : x;
    return x.shape.channels == 1 && other.channels > 1
        ? draft.add(new ChannelSelection(name, image, new int[other.channels]))
        : image;
  }

  /**
   * DL4J has no hard-swish, so networks multiply x by a gate of x. As one curve it can be fused.
   */
  private static Optional<Op> selfGated(String name, Op x, Op gate) {
    if (gate instanceof Curve && gate.input().equals(x)) {
      Curve.Kind kind = ((Curve) gate).kind;
      return kind == Curve.Kind.SIGMOID
          ? Optional.of(new Curve(name, x, Curve.Kind.SWISH, 0))
          : Optional.<Op>of(new Curve(name, x, Curve.Kind.HARD_SWISH, 0.2f))
              .filter(curve -> kind == Curve.Kind.HARD_SIGMOID);
    }
    if (gate instanceof Rectifier && gate.input() instanceof Affine) {
      Rectifier clip = (Rectifier) gate;
      float slope = ((Affine) gate.input()).scale[0];
      if (clip.low == 0
          && clip.high == 1
          && clip.slope >= 0
          && isUniform(gate.input(), slope, 0.5f)
          && gate.input().input().equals(x)) {
        return Optional.of(new Curve(name, x, Curve.Kind.HARD_SWISH, slope));
      }
    }
    // relu6(x + 3) / 6
    boolean sixths =
        isUniform(gate, 1 / 6f, 0)
            && gate.input() instanceof Rectifier
            && ((Rectifier) gate.input()).low == 0
            && ((Rectifier) gate.input()).high == 6
            && ((Rectifier) gate.input()).slope >= 0
            && isUniform(gate.input().input(), 1, 3)
            && gate.input().input().input().equals(x);
    return sixths
        ? Optional.of(new Curve(name, x, Curve.Kind.HARD_SWISH, 1 / 6f))
        : Optional.empty();
  }

  private static boolean isUniform(Op op, float scale, float bias) {
    return op instanceof Affine
        && IntStream.range(0, op.shape.channels)
            .allMatch(c -> ((Affine) op).scale[c] == scale && ((Affine) op).bias[c] == bias);
  }

  /** With input types set, DL4J refuses to broadcast, so networks upsample their gates. */
  private static Op unspread(Op operand, Op other) {
    return isSpreadPixel(operand) && !isSpreadPixel(other) ? operand.input() : operand;
  }

  private static boolean isSpreadPixel(Op op) {
    return op instanceof Upsampling && ((Upsampling) op).repeats && op.input().shape.pixels() == 1;
  }
}
