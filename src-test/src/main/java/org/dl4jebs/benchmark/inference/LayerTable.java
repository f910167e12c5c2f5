package org.dl4jebs.benchmark.inference;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.ToDoubleFunction;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.BdOptions;
import org.dl4jebs.bd.StepTime;
import org.dl4jebs.bd.internal.format.ModelReader;
import org.dl4jebs.bd.internal.graph.Convolution;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.kernel.simd.PeakRates;

/** Each convolution's time inside the network, as a share of the peak of its instructions. */
final class LayerTable {
  private static final int TURNS_PER_ROUND = 8;

  /** Winograd's F(2x2, 3x3) does 16 multiplications for the 36 of a direct convolution. */
  private static final double WINOGRAD_SHARE = 16.0 / 36;

  private LayerTable() {}

  static void print(Models models, List<String> widths, String kernel, int rounds)
      throws IOException {
    Map<String, Map<String, StepTime>> best = new HashMap<>();
    List<PeakRates> peaks = new ArrayList<>();
    Map<String, BdModel> loaded = new LinkedHashMap<>();
    for (String bits : widths) {
      loaded.put(
          bits,
          BdModel.load(
              models.packed(bits, Float.SIZE),
              BdOptions.defaults().withThreads(1).withKernel(kernel)));
    }
    for (int turn = 0; turn < rounds * TURNS_PER_ROUND; turn++) {
      peaks.add(PeakRates.measure(loaded.values().iterator().next().kernel()));
      loaded.forEach(
          (bits, model) -> {
            model.profile(1); // Warms the caches.
            Map<String, StepTime> times = best.computeIfAbsent(bits, unused -> new HashMap<>());
            model.profile(1).stream()
                .filter(step -> step.macs() > 0)
                .forEach(
                    step ->
                        times.merge(
                            step.name(),
                            step,
                            (a, b) -> a.medianMillis() < b.medianMillis() ? a : b));
          });
    }
    loaded.values().forEach(BdModel::close);
    Map<String, Double> peak = new TreeMap<>();
    peak.put("popcount", highest(peaks, PeakRates::popcountRate));
    peak.put("dot", highest(peaks, PeakRates::dotRate));
    peak.put("lookup", highest(peaks, PeakRates::lookupRate));
    peak.put("float", highest(peaks, PeakRates::floatRate));
    Map<String, StringBuilder> rows = new LinkedHashMap<>();
    for (String bits : widths) {
      for (Op op : ModelReader.read(models.packed(bits, Float.SIZE)).nodes) {
        if (op instanceof PackedConvolution) {
          PackedConvolution layer = (PackedConvolution) op;
          StepTime time =
              Objects.requireNonNull(Objects.requireNonNull(best.get(bits)).get(op.name));
          rows.computeIfAbsent(op.name, name -> new StringBuilder(describe(layer)))
              .append(cell(layer, time, peak));
        }
      }
    }
    System.out.printf("%nPeak G multiply-adds/s on one thread:");
    peak.forEach((method, rate) -> System.out.printf(Locale.ROOT, " %s %.0f", method, rate));
    System.out.printf("%n%n");
    System.out.println(
        "| Layer | Kernel size, channels, stride | "
            + String.join(" | ", widths).toUpperCase(Locale.ROOT)
            + " |");
    System.out.println("|---".repeat(widths.size() + 2) + "|");
    rows.values().forEach(System.out::println);
  }

  private static double highest(List<PeakRates> peaks, ToDoubleFunction<PeakRates> rate) {
    return peaks.stream().mapToDouble(rate).max().orElseThrow();
  }

  private static String describe(Convolution layer) {
    return String.format(
        Locale.ROOT,
        "| %s | %d, %d to %d, %d |",
        layer.name,
        layer.window.y.kernel,
        layer.input().shape.channels,
        layer.shape.channels,
        layer.window.y.stride);
  }

  private static String cell(PackedConvolution layer, StepTime time, Map<String, Double> peak) {
    String method = time.kernel().substring(time.kernel().indexOf('-') + 1);
    boolean winograd = method.equals("winograd");
    int passes =
        method.equals("popcount")
            ? layer.weightBits() * layer.activationBits()
            : method.equals("lookup") ? layer.weightBits() : 1;
    double work = (double) layer.macs() * (winograd ? WINOGRAD_SHARE : passes);
    double ideal = work / Objects.requireNonNull(peak.get(winograd ? "dot" : method));
    double nanos = time.medianMillis() * 1e6;
    return String.format(
        Locale.ROOT, " %.0f us, %s %.0f %% |", nanos / 1e3, method, 100 * ideal / nanos);
  }
}
