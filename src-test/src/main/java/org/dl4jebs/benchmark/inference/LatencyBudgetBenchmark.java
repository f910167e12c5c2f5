package org.dl4jebs.benchmark.inference;

import static org.dl4jebs.benchmark.Command.ebs;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import java.util.concurrent.locks.LockSupport;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.BdOptions;
import org.dl4jebs.bd.LatencyTable;
import org.dl4jebs.bd.StepTime;

/**
 * Compresses a model to three latency budgets and times the exported files against them.
 *
 * <p>Arguments: the float model, the data, a work folder and the number of threads. A shared
 * machine changes speed between the table and the check, so the model that the table was measured
 * on is timed again in turns with the others, and the last column takes its change out.
 */
public final class LatencyBudgetBenchmark {
  private static final double[] SHARES_OF_THE_RANGE = {0.2, 0.5, 0.8};
  private static final int TURNS = 200;
  private static final int CALLS = 50;

  private LatencyBudgetBenchmark() {}

  public static void main(String[] args) throws IOException {
    if (args.length != 4) {
      System.err.println("Usage: ./benchmark latency MODEL DATA WORK_FOLDER THREADS");
      System.exit(2);
    }
    Path work = Path.of(args[2]);
    Path widest = work.resolve("8bit.ebs");
    Path timings = work.resolve("device.latency");
    BdOptions options = BdOptions.defaults().withThreads(Integer.parseInt(args[3]));
    ebs(
        "convert",
        args[0],
        "--data",
        args[1],
        "--bits",
        8,
        "--limit",
        512,
        "--out",
        work.resolve("8bit.zip"),
        "--overwrite");
    ebs("export", work.resolve("8bit.zip"), "--out", widest, "--overwrite");
    LatencyTable table = LatencyTable.measure(widest, options);
    table.write(timings);

    System.out.println(
        "| Threads | Budget (ms) | Median (ms) | Of the budget | At the table's speed |\n"
            + "|---|---|---|---|---|");
    for (double share : SHARES_OF_THE_RANGE) {
      double budget =
          Math.rint(1e4 * (uniform(table, 1) + share * (uniform(table, 8) - uniform(table, 1))))
              / 1e4;
      Path out = work.resolve("share-" + share);
      List<Object> compress =
          new ArrayList<>(List.of("compress", args[0], "--data", args[1], "--out", out));
      Collections.addAll(
          compress,
          "--target",
          String.format(Locale.ROOT, "%.4fms", budget),
          "--latency-table",
          timings);
      compress.addAll(
          List.of("--limit 1024 --search-epochs 1 --retrain-epochs 0 --overwrite".split(" ")));
      ebs(compress.toArray());
      try (BdModel reference = BdModel.load(widest, options);
          BdModel model = BdModel.load(out.resolve("model.ebs"), options)) {
        double[] millis = new double[TURNS];
        double[] corrected = new double[TURNS];
        for (int turn = 0; turn < TURNS; turn++) {
          letHelpersSleep();
          double slowdown =
              reference.profile(CALLS).stream().mapToDouble(StepTime::medianMillis).sum()
                  / uniform(table, 8);
          letHelpersSleep();
          millis[turn] = medianMillis(model);
          corrected[turn] = millis[turn] / slowdown;
        }
        System.out.printf(
            Locale.ROOT,
            "| %d | %.3f | %.3f | %.2f | %.2f |%n",
            options.threads(),
            budget,
            median(millis),
            median(millis) / budget,
            median(corrected) / budget);
      }
    }
  }

  /** The other model's threads stay awake for a while, on the cores that this one needs. */
  private static void letHelpersSleep() {
    LockSupport.parkNanos(5_000_000);
  }

  private static double uniform(LatencyTable table, int bits) {
    return table.fixedMillis()
        + table.layerNames().stream().mapToDouble(name -> table.millis(name, bits, bits)).sum();
  }

  private static double medianMillis(BdModel model) {
    float[] pixels = new float[model.inputSize()];
    SplittableRandom random = new SplittableRandom(0);
    for (int i = 0; i < pixels.length; i++) {
      pixels[i] = random.nextInt(256);
    }
    float[] scores = new float[model.outputSize()];
    double[] millis = new double[CALLS];
    for (int call = 0; call < CALLS; call++) {
      long start = System.nanoTime();
      model.predict(pixels, scores);
      millis[call] = (double) (System.nanoTime() - start) / 1e6;
    }
    return median(millis);
  }

  private static double median(double[] values) {
    return Arrays.stream(values).sorted().toArray()[values.length / 2];
  }
}
