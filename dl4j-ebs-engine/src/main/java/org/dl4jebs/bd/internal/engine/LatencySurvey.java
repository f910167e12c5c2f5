package org.dl4jebs.bd.internal.engine;

import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.dl4jebs.bd.internal.graph.BitPlanes;
import org.dl4jebs.bd.internal.graph.Convolution;
import org.dl4jebs.bd.internal.graph.Graph;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.kernel.Backend;
import org.dl4jebs.bd.internal.kernel.Step;

/**
 * Times a graph at every pair of bitwidths. Layers are timed inside the whole network, where the
 * caches are as cold as in real use.
 */
public final class LatencySurvey {
  public static final int WIDTHS = 8;
  private static final int PAIRS = WIDTHS * WIDTHS;
  private static final double MILLIS_PER_PROFILE = 15;
  private static final int FEWEST_RUNS = 3;
  private static final int MOST_RUNS = 200;

  /** For each quantized layer, the times by weight bits and then by activation bits. */
  public final Map<String, double[]> millis = new LinkedHashMap<>();

  public final Map<String, Long> macs = new HashMap<>();
  public final double fixedMillis;

  public LatencySurvey(Graph graph, Backend backend, int threads) {
    double[] yardstick = new double[PAIRS];
    double[] fixed = new double[PAIRS];
    Map<String, String[]> kinds = new HashMap<>();
    EngineThreads team = new EngineThreads(threads);
    try (Engine reference = new Engine(graph, backend, team)) {
      double once = Arrays.stream(reference.profile(FEWEST_RUNS)).sum();
      int runs = (int) Math.max(FEWEST_RUNS, Math.min(MOST_RUNS, MILLIS_PER_PROFILE / once));
      Graph requantized = graph;
      for (int pair = 0; pair < PAIRS; pair++) {
        requantized =
            withBits(
                pair % WIDTHS == 0 ? graph : requantized, 1 + pair / WIDTHS, 1 + pair % WIDTHS);
        try (Engine engine = new Engine(requantized, backend, team)) {
          // The machine's speed drifts, so each pair is timed in units of the original model.
          double before = Arrays.stream(reference.profile(runs)).sum();
          double[] times = engine.profile(runs);
          yardstick[pair] = (before + Arrays.stream(reference.profile(runs)).sum()) / 2;
          for (int i = 0; i < times.length; i++) {
            Step step = engine.steps().get(i);
            if (isSearchable(step.node)) {
              millis.computeIfAbsent(step.node.name, name -> new double[PAIRS])[pair] =
                  times[i] / yardstick[pair];
              kinds.computeIfAbsent(step.node.name, name -> new String[PAIRS])[pair] =
                  step.kernel + step.expectedNanos();
              macs.put(step.node.name, ((Convolution) step.node).macs());
            } else {
              fixed[pair] += times[i] / yardstick[pair];
            }
          }
        }
      }
    } finally {
      team.stop();
    }
    double unit = median(Arrays.stream(yardstick));
    fixedMillis = unit * median(Arrays.stream(fixed));
    millis.replaceAll(
        (name, times) -> pooled(times, Objects.requireNonNull(kinds.get(name)), unit));
  }

  /** Pairs that do the same work share their median, or a search would pick the lucky timings. */
  private static double[] pooled(double[] times, String[] kinds, double unit) {
    double[] result = new double[PAIRS];
    Arrays.setAll(
        result,
        pair ->
            unit
                * median(
                    IntStream.range(0, PAIRS)
                        .filter(i -> kinds[i].equals(kinds[pair]))
                        .mapToDouble(i -> times[i])));
    return result;
  }

  private static double median(DoubleStream values) {
    double[] sorted = values.sorted().toArray();
    return (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
  }

  private static boolean isSearchable(Op op) {
    return op instanceof PackedConvolution && !((PackedConvolution) op).grid.isPerImage();
  }

  /** The same network with other bitwidths. Its results mean nothing. */
  private static Graph withBits(Graph graph, int weightBits, int activationBits) {
    Map<Op, Op> copies = new LinkedHashMap<>();
    for (Op op : graph.nodes) {
      Op copy = op.reading(op.inputs.stream().map(copies::get).collect(Collectors.toList()));
      copies.put(
          op,
          isSearchable(op) ? withBits((PackedConvolution) copy, weightBits, activationBits) : copy);
    }
    return new Graph(
        List.copyOf(copies.values()),
        graph.outputs.stream().map(copies::get).collect(Collectors.toList()),
        List.of());
  }

  private static Op withBits(PackedConvolution layer, int weightBits, int activationBits) {
    Grid grid = layer.grid.withBits(activationBits);
    return new PackedConvolution(
        layer.name,
        layer.input(),
        layer.window,
        grid,
        withBits(layer.weights, weightBits),
        // Conversion seldom gives fewer bits a zero level.
        layer.zeroLevel && weightBits >= 4,
        layer.scale,
        layer.bias);
  }

  private static BitPlanes withBits(BitPlanes planes, int bits) {
    if (bits == planes.bits) {
      return planes;
    }
    int[] old = new int[planes.count];
    planes.unpack(0, old);
    float ratio = (float) ((1 << bits) - 1) / ((1 << planes.bits) - 1);
    byte[] codes = new byte[old.length];
    for (int i = 0; i < codes.length; i++) {
      codes[i] = (byte) Math.round(old[i] * ratio);
    }
    return BitPlanes.of(bits, codes);
  }
}
