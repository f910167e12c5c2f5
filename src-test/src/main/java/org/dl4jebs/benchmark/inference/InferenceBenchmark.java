package org.dl4jebs.benchmark.inference;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.dl4jebs.bd.BdOptions;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/**
 * Prints the tables of docs/inference-benchmarks.md. A shared machine's speed drifts, so all the
 * contenders take short turns in one JVM, round after round, and each is given the median of its
 * best spell.
 */
@Command(name = "benchmark inference", mixinStandardHelpOptions = true, showDefaultValues = true)
public final class InferenceBenchmark implements Callable<Integer> {
  private static final int[] THREADS = {1, 2};
  private static final int SPELL_MILLIS = 80;
  private static final int SPELLS_PER_TURN = 3;

  @Option(names = "--depths", split = ",", description = "ResNets to time: 18, 20 or both.")
  List<Integer> depths = new ArrayList<>(List.of(18, 20));

  @Option(names = "--bits", split = ",", description = "Uniform bitwidths to time.")
  List<String> widths =
      new ArrayList<>(List.of("w1a1", "w1a2", "w2a2", "w3a3", "w4a4", "w5a5", "w8a8"));

  @Option(names = "--rounds", description = "Turns for each contender; 0 only makes the models.")
  int rounds = 5;

  @Option(names = "--kernel", description = "As for BdOptions.withKernel.")
  String kernel = "auto";

  @Option(names = "--brief", description = "Leave out the float runtimes and the float stem.")
  boolean brief;

  @Option(names = "--models", description = "A folder that keeps the models between runs.")
  @Nullable Path kept;

  public static void main(String[] arguments) {
    System.setProperty("org.slf4j.simpleLogger.defaultLogLevel", "warn");
    System.exit(new CommandLine(new InferenceBenchmark()).execute(arguments));
  }

  @Override
  public Integer call() throws IOException, RunnerException {
    Path folder =
        kept == null
            ? Files.createTempDirectory("dl4j-ebs-benchmark")
            : Files.createDirectories(kept);
    try {
      for (int depth : depths) {
        Models models = new Models(depth, folder);
        Map<String, Path> contenders = contenders(models);
        if (rounds > 0) {
          print(models, contenders, time(models, contenders));
        }
        if (rounds > 0
            && depth == 18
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
    if (models.depth == 20) {
      plans.add(0, Models.SEARCHED);
    }
    for (int stem : brief ? new int[] {8} : new int[] {8, 32}) {
      for (String bits : plans) {
        String name =
            bits.equals(Models.SEARCHED) ? "Searched 3-bit plan" : bits.toUpperCase(Locale.ROOT);
        files.put(name + (stem == 8 ? ", 8-bit stem" : ", float stem"), models.packed(bits, stem));
      }
    }
    if (!brief) {
      files.put("ONNX Runtime, float", models.onnxFloat());
      files.put("Stock DL4J, float", models.stock());
    }
    return files;
  }

  /** Milliseconds by contender and thread count. */
  private double[][] time(Models models, Map<String, Path> contenders) throws RunnerException {
    List<Path> files = List.copyOf(contenders.values());
    double[][] best = new double[files.size()][THREADS.length];
    for (int round = 0; round < rounds; round++) {
      System.err.println("ResNet-" + models.depth + ", round " + (round + 1) + " of " + rounds);
      for (int i = 0; i < files.size(); i++) {
        // Stock DL4J is slow to time, and too far behind for drift to matter.
        boolean takesPart = round == 0 || !files.get(i).toString().endsWith(".zip");
        for (int t = 0; takesPart && t < THREADS.length; t++) {
          double millis = turn(files.get(i), models.side, THREADS[t]);
          best[i][t] = round == 0 ? millis : Math.min(best[i][t], millis);
        }
      }
    }
    return best;
  }

  private double turn(Path file, int side, int threads) throws RunnerException {
    int millis = file.toString().endsWith(".zip") ? 10 * SPELL_MILLIS : SPELL_MILLIS;
    OptionsBuilder options = new OptionsBuilder();
    options
        .include(Latency.class.getName())
        .param("file", file.toString())
        .param("side", String.valueOf(side))
        .param("threads", String.valueOf(threads))
        .param("kernel", kernel)
        .forks(0)
        .warmupIterations(1)
        .warmupTime(TimeValue.milliseconds(millis))
        .measurementIterations(SPELLS_PER_TURN)
        .measurementTime(TimeValue.milliseconds(millis))
        .shouldFailOnError(true)
        .verbosity(VerboseMode.SILENT);
    return new Runner(options.build())
        .runSingle().getAggregatedResult().getIterationResults().stream()
            .mapToDouble(spell -> spell.getPrimaryResult().getStatistics().getPercentile(50))
            .min()
            .orElseThrow();
  }

  private static void print(Models models, Map<String, Path> contenders, double[][] millis) {
    System.out.printf(
        "%n| ResNet-%d | 1 thread, ms | Times int8's speed | 2 threads, ms | Times int8's speed |"
            + " Gain of 2 threads |%n",
        models.depth);
    System.out.println("|---|---|---|---|---|---|");
    int i = 0;
    for (String name : contenders.keySet()) {
      double[] own = millis[i++];
      System.out.printf(
          Locale.ROOT,
          "| %s | %.3f | %.2f | %.3f | %.2f | %.2f |%n",
          name,
          own[0],
          millis[0][0] / own[0],
          own[1],
          millis[0][1] / own[1],
          own[0] / own[1]);
    }
  }
}
