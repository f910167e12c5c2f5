package org.dl4jebs.benchmark.inference;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.dl4jebs.bd.BdOptions;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;
import org.openjdk.jmh.util.Statistics;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Prints the tables of docs/inference-benchmarks.md, which also gives the method. */
@Command(name = "benchmark inference", mixinStandardHelpOptions = true, showDefaultValues = true)
public final class InferenceBenchmark implements Callable<Integer> {

  private static final int TURN_MILLIS = 30;
  private static final int STOCK_ROUNDS = 3;
  private static final String STOCK = "Stock DL4J, float";

  @Option(names = "--networks", split = ",", description = "Any of ${COMPLETION-CANDIDATES}.")
  List<Architecture> networks =
      new ArrayList<>(List.of(Architecture.RESNET18, Architecture.RESNET20));

  @Option(names = "--depths", split = ",", description = "Short for ResNets: 18, 20 or both.")
  void depths(List<Integer> depths) {
    networks =
        depths.stream()
            .map(depth -> Architecture.valueOf("RESNET" + depth))
            .collect(Collectors.toList());
  }

  @Option(names = "--bits", split = ",", description = "Uniform bitwidths to time.")
  List<String> widths =
      new ArrayList<>(List.of("w1a1", "w1a2", "w2a2", "w3a3", "w4a4", "w5a5", "w8a8"));

  @Option(names = "--rounds", description = "Turns for each contender; 0 only makes the models.")
  int rounds = 25;

  @Option(names = "--batch", description = "Images in a call. Times are for each image.")
  int batch = 1;

  @Option(
      names = "--classifier-bits",
      split = ",",
      description = "32 as compress leaves it under a cost target, or 8 as in the baseline.")
  List<Integer> classifierBits = new ArrayList<>(List.of(Float.SIZE));

  @Option(names = "--kernel", description = "As for BdOptions.withKernel.")
  String kernel = "auto";

  @Option(names = "--brief", description = "Leave out the float runtimes and the ONNX exports.")
  boolean brief;

  @Option(
      names = "--filters",
      description = "The zip of a trained DL4J graph, whose 3x3 filters replace the seeded ones.")
  @Nullable Path trained;

  @Option(names = "--models", description = "A folder that keeps the models between runs.")
  @Nullable Path kept;

  public static void main(String[] arguments) {
    System.setProperty("org.slf4j.simpleLogger.defaultLogLevel", "warn");
    System.exit(
        new CommandLine(new InferenceBenchmark())
            .setCaseInsensitiveEnumValuesAllowed(true)
            .execute(arguments));
  }

  @Override
  public Integer call() throws IOException, RunnerException {
    TrainedFilters filters = trained == null ? null : new TrainedFilters(trained);
    Path folder =
        kept == null
            ? Files.createTempDirectory("dl4j-ebs-benchmark")
            : Files.createDirectories(kept);
    try {
      for (Architecture network : networks) {
        Models models = new Models(network, folder, filters);
        Map<String, Path> contenders = contenders(models);
        if (rounds > 0) {
          print(models, time(models, contenders));
        }
        if (rounds > 0
            && batch == 1
            && network == Architecture.RESNET18
            && !BdOptions.defaults().withKernel(kernel).kernel().equals("java")) {
          LayerTable.print(models, widths, kernel, rounds);
        }
      }
    } finally {
      if (kept == null) {
        delete(folder);
      }
    }
    return 0;
  }

  private static void delete(Path folder) throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).collect(Collectors.toList())) {
        Files.delete(file);
      }
    }
  }

  /** The baseline comes first. */
  private Map<String, Path> contenders(Models models) throws IOException {
    Map<String, Path> files = new LinkedHashMap<>();
    files.put("ONNX Runtime, int8", models.onnxInt8());
    List<String> plans = new ArrayList<>(widths);
    if (models.architecture == Architecture.RESNET20) {
      plans.add(0, Models.SEARCHED);
    }
    for (int last : classifierBits) {
      for (String bits : plans) {
        String name =
            bits.equals(Models.SEARCHED) ? "Searched 3-bit plan" : bits.toUpperCase(Locale.ROOT);
        files.put(name + (last == 8 ? ", 8-bit classifier" : ""), models.packed(bits, last));
      }
    }
    if (!brief) {
      files.put("ONNX Runtime, the W4A4 export with integers", models.exported("w4a4", true));
      files.put("ONNX Runtime, the exact W4A4 export", models.exported("w4a4", false));
      files.put("ONNX Runtime, float", models.onnxFloat());
      files.put(STOCK, models.stock());
    }
    return files;
  }

  /** For each contender and thread count, the milliseconds of the fastest and of a median call. */
  private Map<String, double[][]> time(Models models, Map<String, Path> contenders)
      throws RunnerException {
    Map<String, Path> fast = new LinkedHashMap<>(contenders);
    Path stock = fast.remove(STOCK);
    Map<String, double[][]> times = time(models, fast, rounds);
    if (stock != null) {
      // It is slow to time, and too far behind for drift to matter.
      times.putAll(time(models, Map.of(STOCK, stock), STOCK_ROUNDS));
    }
    return times;
  }

  private Map<String, double[][]> time(Models models, Map<String, Path> contenders, int count)
      throws RunnerException {
    System.err.println("Timing " + models.architecture.title + ": " + contenders.keySet());
    int turns = contenders.size() * Timings.MOST_THREADS;
    OptionsBuilder options = new OptionsBuilder();
    options
        .include(Timings.class.getName())
        .param(
            "files",
            contenders.values().stream()
                .map(Path::toString)
                .collect(Collectors.joining(Timings.SEPARATOR)))
        .param("side", String.valueOf(models.side))
        .param("kernel", kernel)
        .param("batch", String.valueOf(batch))
        .forks(0)
        .warmupIterations(turns)
        .warmupTime(TimeValue.milliseconds(TURN_MILLIS))
        .measurementIterations(turns * count)
        .measurementTime(TimeValue.milliseconds(TURN_MILLIS))
        .shouldFailOnError(true)
        .verbosity(VerboseMode.SILENT);
    List<Statistics> all =
        new Runner(options.build())
            .runSingle().getAggregatedResult().getIterationResults().stream()
                .map(turn -> turn.getPrimaryResult().getStatistics())
                .collect(Collectors.toList());
    Map<String, double[][]> times = new LinkedHashMap<>();
    for (String name : contenders.keySet()) {
      int first = times.size() * Timings.MOST_THREADS;
      double[][] byThreads = new double[Timings.MOST_THREADS][];
      Arrays.setAll(
          byThreads,
          t ->
              summary(
                  IntStream.range(0, count)
                      .mapToObj(round -> all.get(round * turns + first + t))
                      .collect(Collectors.toList())));
      times.put(name, byThreads);
    }
    return times;
  }

  private double[] summary(List<Statistics> turns) {
    double[] medians =
        turns.stream().mapToDouble(turn -> turn.getPercentile(50)).sorted().toArray();
    return new double[] {
      turns.stream().mapToDouble(Statistics::getMin).min().orElseThrow() / batch,
      medians[medians.length / 2] / batch
    };
  }

  private static void print(Models models, Map<String, double[][]> times) {
    System.out.printf(
        "%n| %s: fastest call (median) | 1 thread, ms | Times int8's speed | 2 threads, ms"
            + " | Times int8's speed | Gain of 2 threads |%n",
        models.architecture.title);
    System.out.println("|---|---|---|---|---|---|");
    double[][] baseline = times.values().iterator().next();
    double[] one = {1, 1};
    times.forEach(
        (name, own) ->
            System.out.println(
                String.join(
                    " | ",
                    "| " + name,
                    quotient(own[0], one),
                    quotient(baseline[0], own[0]),
                    quotient(own[1], one),
                    quotient(baseline[1], own[1]),
                    quotient(own[0], own[1]) + " |")));
  }

  private static String quotient(double[] above, double[] below) {
    return String.format(Locale.ROOT, "%.3g (%.3g)", above[0] / below[0], above[1] / below[1]);
  }
}
