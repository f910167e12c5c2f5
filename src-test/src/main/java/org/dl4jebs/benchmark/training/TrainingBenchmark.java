package org.dl4jebs.benchmark.training;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.dl4jebs.layers.internal.arrays.Host;
import org.dl4jebs.layers.internal.files.Spelling;

/**
 * Prints the tables of docs/training-benchmarks.md. The arguments choose among {@code paths},
 * {@code threads}, {@code candidates}, {@code large} and {@code soak}; with none it runs them all.
 */
public final class TrainingBenchmark {
  private static final List<String> TABLES =
      List.of("paths", "threads", "candidates", "large", "soak");
  private static final String SMALL = "ResNet-20";
  private static final String FIXED = "fused fixed";
  private static final int BATCH = 64;

  private TrainingBenchmark() {}

  public static void main(String[] args) throws IOException, InterruptedException {
    for (String table : args.length == 0 ? TABLES : List.of(args)) {
      switch (Spelling.resolve("table", table, TABLES)) {
        case "paths":
          paths();
          break;
        case "threads":
          threads();
          break;
        case "candidates":
          candidates();
          break;
        case "large":
          large();
          break;
        default:
          soak();
      }
    }
  }

  private static void paths() throws IOException, InterruptedException {
    header("Batch 64", "Images/s", "Times stock", "Times fused fixed", "Peak MB");
    Map<String, Result> results = new LinkedHashMap<>();
    for (String method : List.of("stock float", "samediff fixed", "samediff search")) {
      results.put(method, measure(SMALL, method, 5, BATCH, 1, 3));
    }
    for (String method : List.of(FIXED, "fused search", "fused float")) {
      results.put(method, measure(SMALL, method, 5, BATCH, 25, 25));
    }
    for (String parts : List.of("c", "onednn", "c,onednn")) {
      String option = "-D" + Host.WITHOUT_PROPERTY + "=" + parts;
      results.put(FIXED + ", without " + parts, measure(SMALL, FIXED, 5, BATCH, 25, 25, option));
    }
    results.put(FIXED + ", " + Workload.MOBILE, measure(Workload.MOBILE, FIXED, 5, BATCH, 15, 15));
    double stock = requireNonNull(results.get("stock float")).millis;
    double fused = requireNonNull(results.get(FIXED)).millis;
    results.forEach(
        (name, result) ->
            row(
                "%s | %.1f | %.2f | %.2f | %d",
                name,
                BATCH * 1000 / result.millis,
                stock / result.millis,
                fused / result.millis,
                result.peak));
  }

  private static void threads() throws IOException {
    header(
        "ResNet-20, batch 64",
        "1 thread, images/s",
        "2 threads",
        "Gain",
        "Serial share",
        "8 cores, projected",
        "16 cores, projected");
    for (boolean taught : new boolean[] {false, true}) {
      Scaling scaling = Scaling.measure(BATCH, taught);
      String name = taught ? "with the teacher" : "on labels";
      gain(name + ", median turn", scaling.stepMillis(1, 0.5), scaling.stepMillis(2, 0.5));
      gain(name + ", fastest turn", scaling.stepMillis(1, 0), scaling.stepMillis(2, 0));
    }
  }

  private static void gain(String name, double oneThread, double twoThreads) {
    // By Amdahl's law, so waiting for memory or for a shared core counts as serial too.
    double serial = Math.max(0, 2 * twoThreads / oneThread - 1);
    row(
        "%s | %.0f | %.0f | %.2f | %.0f %% | %.1f | %.1f",
        name,
        BATCH * 1000 / oneThread,
        BATCH * 1000 / twoThreads,
        oneThread / twoThreads,
        100 * serial,
        1 / (serial + (1 - serial) / 8),
        1 / (serial + (1 - serial) / 16));
  }

  private static void candidates() throws IOException, InterruptedException {
    header(
        "ResNet-20, batch 64", "Candidates", "ms a batch", "Times fixed", "Peak MB", "Times fixed");
    Result fixed = measure(SMALL, FIXED, 1, BATCH, 24, 24);
    compare("uniform precision", 1, fixed, fixed);
    for (int count : new int[] {2, 5, 8}) {
      compare("EBS", count, measure(SMALL, "fused search", count, BATCH, 12, 12), fixed);
    }
    for (int count : new int[] {2, 5, 8}) {
      compare("DNAS-style", count, measure(SMALL, "dnas", count, BATCH, 1, 1), fixed);
    }
  }

  private static void compare(String method, int candidates, Result result, Result fixed) {
    row(
        "%s | %d | %.0f | %.2f | %d | %.2f",
        method,
        candidates,
        result.millis,
        result.millis / fixed.millis,
        result.peak,
        (double) result.peak / (double) fixed.peak);
  }

  private static void large() throws IOException, InterruptedException {
    header("Search at 224x224, batch 16", "Images/s", "Peak MB");
    for (String network : List.of("ResNet-18", "ResNet50")) {
      Result result = measure(network, "fused search", 5, 16, 1, 3);
      row("%s | %.1f | %d", network, 16 * 1000 / result.millis, result.peak);
    }
  }

  private static void soak() throws IOException, InterruptedException {
    header("ResNet-20, batch 64", "Resident MB after every 400 steps", "Peak MB");
    Result result = measure(SMALL, "fused search", 5, BATCH, 0, 1000);
    row("search, 1,000 steps of each kind | %s | %d", result.resident, result.peak);
  }

  private static Result measure(
      String network,
      String method,
      int candidates,
      int batch,
      int warmUp,
      int steps,
      String... options)
      throws IOException, InterruptedException {
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-cp",
                System.getProperty("java.class.path")));
    command.addAll(List.of(options));
    if (method.equals("dnas")) {
      // The supernet outgrows JavaCPP's default bound on native memory.
      command.addAll(
          List.of(
              "-Dorg.bytedeco.javacpp.maxBytes=14g", "-Dorg.bytedeco.javacpp.maxPhysicalBytes=0"));
    }
    Stream.of(Workload.class.getName(), network, method, candidates, batch, warmUp, steps)
        .map(String::valueOf)
        .forEach(command::add);
    Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
    String output =
        new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8).strip();
    if (process.waitFor() != 0) {
      throw new IOException(network + ", " + method + " failed:\n" + output);
    }
    return new Result(output.substring(output.lastIndexOf('\n') + 1).split(" ", -1));
  }

  private static void header(String... columns) {
    System.out.println(
        "\n| " + String.join(" | ", columns) + " |\n|" + "---|".repeat(columns.length));
  }

  @SuppressWarnings("AnnotateFormatMethod")
  private static void row(String format, Object... cells) {
    System.out.println("| " + String.format(Locale.ROOT, format, cells) + " |");
  }

  /** What a {@link Workload} printed. */
  private static final class Result {
    final double millis;
    final long peak;
    final String resident;

    Result(String[] fields) {
      millis = Double.parseDouble(fields[0]);
      peak = Long.parseLong(fields[1]);
      resident = fields[2].replace("/", ", ");
    }
  }
}
