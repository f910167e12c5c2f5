package org.dl4jebs.benchmark.training;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.dl4jebs.layers.internal.files.Spelling;

/**
 * Prints the tables of docs/training-benchmarks.md. The arguments choose among {@code paths},
 * {@code candidates}, {@code large} and {@code soak}; with none it runs them all.
 */
public final class TrainingBenchmark {
  private static final List<String> TABLES = List.of("paths", "candidates", "large", "soak");
  private static final String SMALL = "ResNet-20";
  private static final int BATCH = 64;

  private TrainingBenchmark() {}

  public static void main(String[] args) throws IOException, InterruptedException {
    for (String table : args.length == 0 ? TABLES : List.of(args)) {
      switch (Spelling.resolve("table", table, TABLES)) {
        case "paths":
          paths();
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
    header("ResNet-20", "Batch", "Images/s", "Times stock", "Peak MB");
    Result stock = measure(SMALL, "stock float", 5, BATCH, 1, 3);
    for (String method :
        List.of(
            "stock float",
            "fused fixed",
            "fused search",
            "fused float",
            "samediff fixed",
            "samediff search")) {
      boolean fused = method.startsWith("fused");
      // The graph makes a tensor for every op of every candidate, and takes a minute for a full
      // batch.
      int batch = method.startsWith("samediff") ? BATCH / 8 : BATCH;
      Result result =
          method.startsWith("stock")
              ? stock
              : measure(SMALL, method, 5, batch, fused ? 25 : 1, fused ? 25 : 1);
      double rate = batch * 1000 / result.millis;
      row(
          "%s | %d | %.1f | %.1f | %d",
          method, batch, rate, rate / (BATCH * 1000 / stock.millis), result.peak);
    }
  }

  private static void candidates() throws IOException, InterruptedException {
    header(
        "ResNet-20, batch 64", "Candidates", "ms a batch", "Times fixed", "Peak MB", "Times fixed");
    Result fixed = measure(SMALL, "fused fixed", 1, BATCH, 24, 24);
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
      String network, String method, int candidates, int batch, int warmUp, int steps)
      throws IOException, InterruptedException {
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-cp",
                System.getProperty("java.class.path")));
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
