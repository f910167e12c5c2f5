package org.dl4jebs.benchmark.inference;

import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.BdOptions;
import org.dl4jebs.bd.StepTime;
import org.dl4jebs.bd.internal.format.ModelReader;
import org.dl4jebs.bd.internal.graph.Convolution;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.kernel.PeakRates;

/** Each convolution's time inside the network, as a share of the peak of its instructions. */
final class LayerTable {
  private static final int RUNS = 60;

  /** Winograd's F(2x2, 3x3) does 16 multiplications for the 36 of a direct convolution. */
  private static final double WINOGRAD_SHARE = 16.0 / 36;

  private LayerTable() {}

  static void print(Models models, List<String> widths, String kernel, int rounds)
      throws IOException {
    Map<String, StringBuilder> rows = new LinkedHashMap<>();
    PeakRates peak = null;
    for (String bits : widths) {
      Path file = models.packed(bits, 8);
      try (BdModel model =
          BdModel.load(file, BdOptions.defaults().withThreads(1).withKernel(kernel))) {
        peak = peak == null ? PeakRates.measure(model.kernel()) : peak;
        model.profile(RUNS / 3);
        Map<String, StepTime> times = new HashMap<>();
        for (StepTime step : model.profile(RUNS * rounds / 2)) {
          if (step.macs() > 0) {
            times.put(step.name(), step);
          }
        }
        for (Op op : ModelReader.read(file).nodes) {
          if (op instanceof PackedConvolution) {
            PackedConvolution layer = (PackedConvolution) op;
            rows.computeIfAbsent(op.name, name -> new StringBuilder(describe(layer)))
                .append(cell(layer, Objects.requireNonNull(times.get(op.name)), peak));
          }
        }
      }
    }
    PeakRates rates = Objects.requireNonNull(peak);
    System.out.printf(
        Locale.ROOT,
        "%nPeak G multiply-adds/s, one thread: popcount %.0f, dot product %.0f, float %.0f%n%n",
        rates.popcountRate(),
        rates.dotRate(),
        rates.floatRate());
    System.out.println(
        "| Layer | Kernel size, channels, stride | "
            + String.join(" | ", widths).toUpperCase(Locale.ROOT)
            + " |");
    System.out.println("|---".repeat(widths.size() + 2) + "|");
    rows.values().forEach(System.out::println);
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

  private static String cell(PackedConvolution layer, StepTime time, PeakRates peak) {
    String method = time.kernel().substring(time.kernel().indexOf('-') + 1);
    double ideal =
        method.equals("popcount")
            ? (double) layer.macs()
                * layer.weightBits()
                * layer.activationBits()
                / peak.popcountRate()
            : (double) layer.macs()
                * (method.equals("winograd") ? WINOGRAD_SHARE : 1)
                / peak.dotRate();
    double nanos = time.medianMillis() * 1e6;
    return String.format(
        Locale.ROOT, " %.0f us, %s %.0f %% |", nanos / 1e3, method, 100 * ideal / nanos);
  }
}
