package org.dl4jebs.importer.internal.builder;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.graph.L2NormalizeVertex;
import org.deeplearning4j.nn.conf.graph.MergeVertex;
import org.deeplearning4j.nn.conf.graph.PreprocessorVertex;
import org.deeplearning4j.nn.conf.graph.ScaleVertex;
import org.deeplearning4j.nn.conf.graph.ShiftVertex;
import org.deeplearning4j.nn.conf.layers.Upsampling2D;
import org.deeplearning4j.nn.conf.preprocessor.CnnToFeedForwardPreProcessor;
import org.dl4jebs.importer.internal.operations.Combination;
import org.dl4jebs.importer.internal.operations.Concatenation;
import org.dl4jebs.importer.internal.operations.Limits;
import org.dl4jebs.importer.internal.operations.Operation;
import org.dl4jebs.importer.internal.operations.Permutation;
import org.dl4jebs.importer.internal.operations.Rearrangement;
import org.dl4jebs.importer.internal.operations.Shape;
import org.dl4jebs.importer.internal.operations.UnitLength;
import org.dl4jebs.nn.BroadcastVertex;
import org.dl4jebs.nn.ChannelScalingVertex;
import org.dl4jebs.nn.ChannelSelectionVertex;
import org.dl4jebs.nn.RearrangementVertex;
import org.dl4jebs.nn.UnitLengthVertex;

/** What combines values or moves them about. Each method gives its result. */
final class Vertices {
  private Vertices() {}

  static String scaling(Draft draft, Operation first, Scaling scaling) {
    String result = draft.result(first.input());
    Operation x = scaling.last;
    if (!scaling.isUniform()) {
      return draft.add(
          draft.name(x),
          new ChannelScalingVertex(scaling.factors, scaling.shifts, draft.format),
          result);
    }
    boolean shifts = scaling.shift(0) != 0;
    if (scaling.factor(0) != 1) {
      result =
          draft.add(
              shifts ? draft.name(x, "scale") : draft.name(x),
              new ScaleVertex(scaling.factor(0)),
              result);
    }
    return shifts ? draft.add(draft.name(x), new ShiftVertex(scaling.shift(0)), result) : result;
  }

  /** DL4J's backward pass loses a gradient where a vertex reads one input twice. */
  private static String[] distinct(Draft draft, Operation x, List<String> inputs) {
    Set<String> seen = new HashSet<>();
    List<String> result = new ArrayList<>();
    for (String input : inputs) {
      result.add(
          seen.add(input) ? input : draft.add(draft.name(x, "copy"), new ScaleVertex(1), input));
    }
    return result.toArray(String[]::new);
  }

  static String concatenation(Draft draft, Concatenation x) {
    List<String> inputs = x.inputs.stream().map(draft::result).collect(Collectors.toList());
    if (inputs.size() == 1) {
      return inputs.get(0);
    }
    MergeVertex merge = new MergeVertex();
    merge.setMergeAxis(draft.channelsLast && x.shape.isImage ? 3 : 1);
    return draft.add(draft.name(x), merge, distinct(draft, x, inputs));
  }

  static String combination(Draft draft, Combination x) {
    // DL4J spreads the inputs of a sum or a product of two, if they lack whole channels or pixels.
    boolean spreads =
        x.inputs.size() == 2
            && (x.kind == Combination.Kind.SUM || x.kind == Combination.Kind.PRODUCT);
    boolean alike = true;
    List<String> inputs = new ArrayList<>();
    for (Operation input : x.inputs) {
      boolean asItIs =
          spreads && (input.shape.pixels() == 1 || input.shape.pixels() == x.shape.pixels());
      String result = asItIs ? draft.result(input) : spread(draft, x, input);
      alike &= !asItIs || input.shape.equals(x.shape);
      inputs.add(
          x.kind == Combination.Kind.MINIMUM
              ? draft.add(draft.name(x, "negated"), new ScaleVertex(-1), result)
              : result);
    }
    if (spreads && !x.input().shape.equals(x.shape)) {
      Collections.reverse(inputs);
    }
    GraphVertex vertex =
        alike ? new ElementWiseVertex(op(x.kind)) : new BroadcastVertex(op(x.kind));
    if (x.kind == Combination.Kind.MINIMUM) {
      return draft.add(
          draft.name(x),
          new ScaleVertex(-1),
          draft.add(draft.name(x, "max"), vertex, distinct(draft, x, inputs)));
    }
    return draft.add(draft.name(x), vertex, distinct(draft, x, inputs));
  }

  private static ElementWiseVertex.Op op(Combination.Kind kind) {
    switch (kind) {
      case SUM:
        return ElementWiseVertex.Op.Add;
      case DIFFERENCE:
        return ElementWiseVertex.Op.Subtract;
      case PRODUCT:
        return ElementWiseVertex.Op.Product;
      case AVERAGE:
        return ElementWiseVertex.Op.Average;
      default:
        return ElementWiseVertex.Op.Max;
    }
  }

  private static String spread(Draft draft, Combination x, Operation input) {
    String result = draft.result(input);
    if (input.shape.channels != x.shape.channels) {
      result =
          draft.add(
              draft.name(x, "channels"),
              new ChannelSelectionVertex(
                  new int[new Limits().take(x.shape.channels)], draft.format),
              result);
    }
    if (input.shape.pixels() != x.shape.pixels()) {
      int[] times = {x.shape.height / input.shape.height, x.shape.width / input.shape.width};
      result =
          draft.add(
              draft.name(x, "pixels"),
              new Upsampling2D.Builder().size(times).dataFormat(draft.format).build(),
              result);
    }
    return result;
  }

  static String selection(Draft draft, Operation x, int[] channels) {
    boolean all =
        channels.length == x.input().shape.channels
            && IntStream.range(0, channels.length).allMatch(c -> channels[c] == c);
    String input = draft.result(x.input());
    return all
        ? input
        : draft.add(draft.name(x), new ChannelSelectionVertex(channels, draft.format), input);
  }

  static String unitLength(Draft draft, UnitLength x) {
    GraphVertex vertex =
        x.shape.isImage && (x.eachPixel || x.shape.pixels() == 1)
            ? new UnitLengthVertex(x.epsilon, draft.format)
            : new L2NormalizeVertex(new int[0], x.epsilon);
    return draft.add(draft.name(x), vertex, draft.result(x.input()));
  }

  static String rearrangement(Draft draft, Rearrangement x) {
    Shape from = x.input().shape;
    Permutation moves = new Permutation(x.sizes, x.order);
    int last = moves.order.length - 1;
    int pixels = from.pixels();
    if (from.equals(x.shape)
        && from.channels <= Limits.SIDE
        && (pixels == 1 || (moves.order[last] == last && moves.sizes[last] % pixels == 0))) {
      return selection(
          draft,
          x,
          IntStream.range(0, from.channels).map(c -> moves.source(c * pixels) / pixels).toArray());
    }
    List<Permutation> steps = new ArrayList<>(List.of(moves));
    if (draft.channelsLast) {
      int[] swap = {1, 0};
      steps.set(0, new Permutation(new int[] {pixels, from.channels}, swap));
      for (Permutation next :
          List.of(moves, new Permutation(new int[] {x.shape.channels, x.shape.pixels()}, swap))) {
        Permutation before = steps.remove(steps.size() - 1);
        steps.addAll(before.then(next).map(List::of).orElse(List.of(before, next)));
      }
    }
    String result = draft.result(x.input());
    int[] sizes = x.shape.sizes(draft.channelsLast);
    for (Permutation step : steps.subList(0, steps.size() - 1)) {
      result = draft.add(draft.name(x, "step"), moving(draft, step, sizes), result);
    }
    Permutation step = steps.get(steps.size() - 1);
    GraphVertex vertex = moving(draft, step, sizes);
    // Without a convolution, only a vertex of ours would show that the network takes NHWC.
    boolean layoutShows = draft.convolves || !draft.channelsLast;
    if (layoutShows
        && step.movesNothing()
        && steps.size() == 1
        && from.isImage
        && !x.shape.isImage) {
      vertex =
          new PreprocessorVertex(
              new CnnToFeedForwardPreProcessor(
                  from.height, from.width, from.channels, draft.format));
    }
    return draft.add(draft.name(x), vertex, result);
  }

  private static GraphVertex moving(Draft draft, Permutation step, int[] shape) {
    boolean single = step.order.length == 0;
    return new RearrangementVertex(
        single ? new int[] {1} : step.sizes,
        single ? new int[] {0} : step.order,
        shape,
        draft.format);
  }
}
