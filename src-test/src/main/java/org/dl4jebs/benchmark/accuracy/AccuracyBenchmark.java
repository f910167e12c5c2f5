package org.dl4jebs.benchmark.accuracy;

import static org.dl4jebs.benchmark.Command.ebs;
import static org.dl4jebs.benchmark.Command.ebsWith;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;

/**
 * Prints the table of docs/accuracy.md by running the {@code ebs} command: each row is retrained in
 * the same way, exported, and scored as an {@code .ebs} file. Run again with the same work folder,
 * it goes on where it stopped.
 *
 * <p>Arguments: the float model, the data, a work folder, then flags for every search and
 * retraining.
 */
public final class AccuracyBenchmark {
  private static final int SEEDS = 3;
  // The paper's Table 1, ResNet-20 after 300 epochs: points below its float model's 92.96.
  private static final Map<String, Double> PAPER_DROPS =
      Map.ofEntries(
          Map.entry("uniform 4", 0.24),
          Map.entry("uniform 3", 0.52),
          Map.entry("uniform 2", 2.04),
          Map.entry("det 3", 0.22),
          Map.entry("det 2", 1.29),
          Map.entry("sto 3", 0.30),
          Map.entry("sto 2", 1.05),
          Map.entry("random 3", 0.82),
          Map.entry("random 2", 2.65));

  private final String model;
  private final String data;
  private final Path work;
  private final List<String> flags;

  private AccuracyBenchmark(String[] args) {
    model = args[0];
    data = args[1];
    work = Path.of(args[2]);
    flags = List.of(args).subList(3, args.length);
  }

  public static void main(String[] args) throws IOException {
    if (args.length < 3) {
      System.err.println("Usage: ./benchmark accuracy MODEL DATA WORK_FOLDER [EBS_FLAG...]");
      System.exit(2);
    }
    new AccuracyBenchmark(args).printTable();
  }

  private void printTable() throws IOException {
    double floatTop1 = ebs("eval", model, "--data", data).get("top1").asDouble();
    System.out.println(
        "| Plan | Budget | Cost (M) | Top-1 | Each seed | Drop | The paper's drop |\n"
            + "|---|---|---|---|---|---|---|");
    System.out.printf(
        Locale.ROOT,
        "| float | | %.2f | %.2f | | | |%n",
        ebs("inspect", model).get("costMflops").asDouble(),
        floatTop1);
    for (int bits = 2; bits <= 4; bits++) {
      for (String method :
          bits == 4 ? List.of("uniform") : List.of("uniform", "det", "sto", "random")) {
        List<double[]> runs = new ArrayList<>();
        for (int seed = 1; seed <= SEEDS; seed++) {
          runs.add(costAndTop1(method, bits, seed));
        }
        double top1 = runs.stream().mapToDouble(run -> run[1]).average().orElseThrow();
        String each =
            runs.stream()
                .map(run -> String.format(Locale.ROOT, "%.2f", run[1]))
                .collect(Collectors.joining(", "));
        double variance =
            runs.stream().mapToDouble(run -> Math.pow(run[1] - top1, 2)).sum() / (SEEDS - 1);
        System.out.printf(
            Locale.ROOT,
            "| %s | %d-bit | %.2f | %.2f +/- %.2f | %s | %.2f | %.2f |%n",
            method,
            bits,
            runs.stream().mapToDouble(run -> run[0]).average().orElseThrow(),
            top1,
            Math.sqrt(variance),
            each,
            floatTop1 - top1,
            PAPER_DROPS.get(method + " " + bits));
      }
    }
  }

  private double[] costAndTop1(String method, int bits, int seed) throws IOException {
    Path folder = work.resolve(method + "-" + bits + "bit-" + seed);
    Path fixed = folder.resolve("model.zip");
    Path packed = folder.resolve("model.ebs");
    if (!Files.exists(packed)) {
      Object plan = bits;
      if (!method.equals("uniform")) {
        ebsWith(
            flags,
            "search",
            model,
            "--data",
            data,
            "--target",
            bits + "bit",
            "--mode",
            method,
            "--seed",
            seed,
            "--out",
            folder,
            "--resume");
        plan = folder.resolve("plan.json");
      }
      ebsWith(
          flags,
          "retrain",
          model,
          "--data",
          data,
          "--bits",
          plan,
          "--seed",
          seed,
          "--out",
          fixed,
          "--resume");
      ebs("export", fixed, "--out", packed);
    }
    return new double[] {
      ebs("inspect", packed).get("costMflops").asDouble(),
      ebs("eval", packed, "--data", data).get("top1").asDouble()
    };
  }
}
