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
import org.dl4jebs.bd.internal.export.LayerOutput.Form;
import org.dl4jebs.bd.internal.graph.Affine;
import org.dl4jebs.bd.internal.graph.Combination;
import org.dl4jebs.bd.internal.graph.Concatenation;
import org.dl4jebs.bd.internal.graph.Curve;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.Padding;
import org.dl4jebs.bd.internal.graph.Rectifier;
import org.dl4jebs.bd.internal.graph.Sum;
import org.dl4jebs.bd.internal.graph.UnitLength;
import org.dl4jebs.bd.internal.graph.Upsampling;
import org.dl4jebs.layers.internal.network.Node;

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
      case PREPROCESSOR:
        return first;
      default:
        throw new IllegalArgumentException(Support.lacks(source.stockClass()));
    }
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
    return draft.like(
        one,
        Combination.spreadsOver(right.shape, left.shape)
            ? new Combination(name, left, right, kind)
            : new Combination(name, right, left, kind));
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
