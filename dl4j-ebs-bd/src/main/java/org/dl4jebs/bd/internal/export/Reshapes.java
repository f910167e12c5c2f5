package org.dl4jebs.bd.internal.export;

import static org.dl4jebs.bd.internal.export.Support.require;

import java.util.Arrays;
import java.util.Collections;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.CnnToFeedForwardPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.FeedForwardToCnnPreProcessor;
import org.deeplearning4j.preprocessors.PermutePreprocessor;
import org.deeplearning4j.preprocessors.ReshapePreprocessor;
import org.dl4jebs.bd.internal.export.LayerOutput.Form;
import org.dl4jebs.bd.internal.graph.Concatenation;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.Rearrangement;
import org.dl4jebs.bd.internal.graph.Shape;
import org.dl4jebs.nn.RearrangementVertex;
import org.jspecify.annotations.Nullable;

/** DL4J's preprocessors and reshapes, which see the values in the order of the network's layout. */
final class Reshapes {
  private Reshapes() {}

  static LayerOutput apply(
      Draft draft, String name, LayerOutput x, @Nullable InputPreProcessor reshaping) {
    if (reshaping instanceof CnnToFeedForwardPreProcessor) {
      return x.as(Form.ROW);
    } else if (reshaping instanceof FeedForwardToCnnPreProcessor) {
      FeedForwardToCnnPreProcessor to = (FeedForwardToCnnPreProcessor) reshaping;
      Shape shape =
          new Shape((int) to.getNumChannels(), (int) to.getInputHeight(), (int) to.getInputWidth());
      require(
          shape.equals(x.node.shape) || !draft.format.channelsLast(),
          "the network mixes NCHW and NHWC");
      return toImage(draft, name, x, shape);
    } else if (reshaping instanceof ReshapePreprocessor) {
      ReshapePreprocessor to = (ReshapePreprocessor) reshaping;
      return toSizes(
          draft,
          name,
          x,
          Arrays.stream(to.getTargetShape())
              .skip(to.isHasMiniBatchDimension() ? 1 : 0)
              .mapToInt(Math::toIntExact)
              .toArray());
    } else if (reshaping instanceof PermutePreprocessor) {
      return permuted(
          draft, name, x.image(), ((PermutePreprocessor) reshaping).getPermutationIndices());
    }
    return x;
  }

  /** The sizes are one example's, in the network's layout. */
  static LayerOutput toSizes(Draft draft, String name, LayerOutput x, int[] sizes) {
    if (sizes.length == 1) {
      require(
          sizes[0] == x.node.shape.size() || sizes[0] == -1,
          "it reshapes " + x.node.shape + " to a row of " + sizes[0]);
      return x.as(Form.ROW);
    }
    require(
        sizes.length == 3,
        "it reshapes to " + Arrays.toString(sizes) + ", which is neither a row nor an image");
    return toImage(draft, name, x, shapeOf(draft, sizes));
  }

  private static Shape shapeOf(Draft draft, int[] sizes) {
    return draft.format.channelsLast()
        ? new Shape(sizes[2], sizes[0], sizes[1])
        : new Shape(sizes[0], sizes[1], sizes[2]);
  }

  private static LayerOutput toImage(Draft draft, String name, LayerOutput x, Shape shape) {
    return shape.equals(x.node.shape)
        ? x.as(Form.IMAGE)
        : new LayerOutput(reshaped(draft, name, x.node, shape), Form.IMAGE, null);
  }

  static Op reshaped(Draft draft, String name, Op x, Shape shape) {
    if (draft.format.channelsLast()) {
      return draft.add(
          new Rearrangement(name, x, new int[] {x.shape.size()}, new int[] {0}, shape));
    }
    Op planar =
        x.shape.pixels() == 1
            ? x
            : draft.add(
                new Rearrangement(
                    name,
                    x,
                    new int[] {x.shape.pixels(), x.shape.channels},
                    new int[] {1, 0},
                    shape));
    return shape.pixels() == 1 && !planar.equals(x)
        ? planar
        : draft.add(
            new Rearrangement(
                name, planar, new int[] {shape.channels, shape.pixels()}, new int[] {1, 0}, shape));
  }

  /** A sequence becomes an image of one row. */
  static LayerOutput rearranged(
      Draft draft, String name, LayerOutput x, RearrangementVertex vertex) {
    int[] to = vertex.getShape();
    boolean last = draft.format.channelsLast();
    if (to.length == 2) {
      to = last ? new int[] {1, to[0], to[1]} : new int[] {to[0], 1, to[1]};
    }
    int[] sizes = vertex.getSizes();
    int[] moved = IntStream.of(vertex.getOrder()).filter(axis -> sizes[axis] > 1).toArray();
    if (Arrays.equals(moved, IntStream.of(moved).sorted().toArray())) {
      return toSizes(draft, name, x, to);
    }
    Shape shape = to.length == 1 ? new Shape(to[0], 1, 1) : shapeOf(draft, to);
    Shape from = x.node.shape;
    Op listed = last ? x.node : swapped(draft, name, x.node, from.pixels(), from.channels);
    Op permuted = draft.add(new Rearrangement(name, listed, sizes, vertex.getOrder(), shape));
    return new LayerOutput(
        last ? permuted : swapped(draft, name, permuted, shape.channels, shape.pixels()),
        to.length == 1 ? Form.ROW : Form.IMAGE,
        null);
  }

  /** The values as a matrix, transposed. */
  private static Op swapped(Draft draft, String name, Op x, int rows, int columns) {
    return rows == 1 || columns == 1
        ? x
        : draft.add(
            new Rearrangement(name, x, new int[] {rows, columns}, new int[] {1, 0}, x.shape));
  }

  /** The axes count from 1, perhaps after a 0 for the batch. */
  private static LayerOutput permuted(Draft draft, String name, Op x, int[] given) {
    int[] axes = Arrays.stream(given).filter(axis -> axis > 0).map(axis -> axis - 1).toArray();
    require(
        axes.length == 3
            && given[given.length - 3] > 0
            && Arrays.stream(axes).allMatch(axis -> axis < 3),
        "it does not permute an image");
    int[] sizes = {x.shape.height, x.shape.width, x.shape.channels};
    // An axis of the network is this many places on among the engine's row, column and channel.
    int turn = draft.format.channelsLast() ? 0 : 2;
    int[] order = new int[3];
    for (int axis = 0; axis < 3; axis++) {
      order[(axis + turn) % 3] = (axes[axis] + turn) % 3;
    }
    return draft.image(
        new Rearrangement(
            name, x, sizes, order, new Shape(sizes[order[2]], sizes[order[0]], sizes[order[1]])));
  }

  /** Each block's pixels become channels, one pixel after another. */
  static Op spaceToDepth(String name, Op x, int block) {
    Shape from = x.shape;
    require(
        block > 0 && from.height % block == 0 && from.width % block == 0,
        "blocks of " + block + " do not divide " + from);
    return new Rearrangement(
        name,
        x,
        new int[] {from.height / block, block, from.width / block, block * from.channels},
        new int[] {0, 2, 1, 3},
        new Shape(from.channels * block * block, from.height / block, from.width / block));
  }

  /** Each channel so many times in a row. */
  static Op repeatedChannels(Draft draft, String name, Op x, int times) {
    if (times == 1) {
      return x;
    }
    Op copies = draft.add(new Concatenation(name, Collections.nCopies(times, x)));
    return draft.add(
        new Rearrangement(
            name,
            copies,
            new int[] {x.shape.pixels(), times, x.shape.channels},
            new int[] {0, 2, 1},
            copies.shape));
  }
}
