package org.dl4jebs.bd.internal.export;

import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.internal.graph.Graph;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.Limits;
import org.dl4jebs.bd.internal.graph.Op;

/** The least and greatest value that each channel of each op takes on some examples. */
public final class Ranges {
  /** A channel that spans fewer steps than this has lost most of what it says. */
  private static final int LEAST_STEPS = 8;

  /** Trained networks have a few faint channels, which matter little. */
  private static final double TOLERATED_SHARE = 0.1;

  private final Map<Op, float[][]> extremes = new HashMap<>();

  /** {@code pixels} is raw examples, one after another. */
  public Ranges(Graph graph, float[] pixels, Function<Graph, BdModel> compile) {
    int size = graph.nodes.get(0).shape.size();
    if (pixels.length == 0 || pixels.length % size != 0) {
      throw new IllegalArgumentException(
          "The sample for integer operators has "
              + pixels.length
              + " values. Give one or more examples of "
              + size
              + " values each.");
    }
    for (int first = 0; first < graph.nodes.size(); first += Limits.OUTPUTS) {
      List<Op> ops =
          graph.nodes.subList(first, Math.min(first + Limits.OUTPUTS, graph.nodes.size()));
      List<String> names =
          IntStream.range(0, ops.size()).mapToObj(String::valueOf).collect(Collectors.toList());
      try (BdModel model = compile.apply(new Graph(graph.nodes, ops, names, List.of()))) {
        for (int at = 0; at < pixels.length; at += size) {
          Iterator<Op> op = ops.iterator();
          model
              .predictAll(Arrays.copyOfRange(pixels, at, at + size))
              .values()
              .forEach(values -> observe(op.next(), values, graph.input().channelsLast()));
        }
      }
    }
  }

  private void observe(Op op, float[] values, boolean channelsLast) {
    int channels = op.shape.channels;
    int run = channelsLast ? 1 : op.shape.pixels();
    float[][] seen = extremes.computeIfAbsent(op, unused -> new float[2][channels]);
    for (int start = 0; start < values.length; start += run) {
      int channel = start / run % channels;
      for (int i = start; i < start + run; i++) {
        seen[0][channel] = Math.min(seen[0][channel], values[i]);
        seen[1][channel] = Math.max(seen[1][channel], values[i]);
      }
    }
  }

  /** One 8-bit grid for all the op's channels, unless that would be too coarse for many of them. */
  Optional<Grid> inBytes(Op op) {
    float[][] seen = Objects.requireNonNull(extremes.get(op));
    int channels = op.shape.channels;
    double low = IntStream.range(0, channels).mapToDouble(c -> seen[0][c]).min().orElseThrow();
    double high = IntStream.range(0, channels).mapToDouble(c -> seen[1][c]).max().orElseThrow();
    double step = (high - low) / 255;
    long faint =
        IntStream.range(0, channels)
            .mapToDouble(c -> seen[1][c] - seen[0][c])
            .filter(span -> span > 0 && span < LEAST_STEPS * step)
            .count();
    if (!(step > Float.MIN_NORMAL && step < Float.MAX_VALUE / 255)
        || faint > TOLERATED_SHARE * channels) {
      return Optional.empty();
    }
    int zeroPoint = (int) Math.min(254, Math.round(-low / step));
    return Optional.of(
        new Grid(
            Byte.SIZE,
            zeroPoint,
            255 - zeroPoint,
            (float) (step * (255 - zeroPoint)),
            new byte[0]));
  }
}
