package org.dl4jebs.cli.internal.commands;

import java.io.IOException;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.dl4jebs.bd.BdOptions;
import org.dl4jebs.cli.internal.options.Positive;
import org.dl4jebs.cli.internal.terminal.Failures;
import org.dl4jebs.cli.internal.terminal.Flags;
import org.dl4jebs.cli.internal.terminal.Gpu;
import org.dl4jebs.cli.internal.terminal.Terminal;
import org.dl4jebs.compress.Diagnostic;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.result.Result;
import org.dl4jebs.layers.internal.arrays.Host;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParentCommand;

/** The flags that every command takes, and the printing of its result. */
abstract class Subcommand implements Callable<Integer> {
  private static final int MAX_THREADS = 256;

  @Option(names = "--json", order = 90, description = "Print the result as one JSON object.")
  private boolean json;

  @Option(
      names = "--strict",
      order = 90,
      description = "Exit with 3 after a warning about quality or a missed target.")
  private boolean strict;

  @Option(
      names = "--seed",
      order = 91,
      paramLabel = "N",
      description = "The seed of every random choice (default: 1).")
  long seed = 1;

  @Option(
      names = "--threads",
      order = 92,
      paramLabel = "N",
      converter = Positive.class,
      description = "Threads to compute with (default: one for each processor).")
  private @Nullable Integer threads;

  @Option(names = "--verbose", order = 93, description = "Show library logs and stack traces.")
  boolean verbose;

  @ParentCommand private @Nullable EbsCommand main;

  /** False if some of the input was bad, though there is a result for the rest. */
  boolean complete = true;

  abstract Result run() throws IOException;

  @Override
  public final Integer call() throws IOException {
    if (threads != null) {
      if (threads > MAX_THREADS) {
        throw new IllegalArgumentException(
            "--threads " + threads + " is over the limit of " + MAX_THREADS + ".");
      }
      System.setProperty(Host.THREADS_PROPERTY, threads.toString());
      // Images are decoded on the common pool, which the calling thread joins.
      System.setProperty(
          "java.util.concurrent.ForkJoinPool.common.parallelism", Integer.toString(threads - 1));
    }
    Gpu.check(Objects.requireNonNull(main).cuda);
    Result result = run();
    if (json) {
      result.warnings.forEach(warning -> terminal().onNote("Warning: " + warning));
      terminal().print(result.json);
    } else {
      terminal().out.println(result.text);
    }
    if (!complete) {
      return Failures.BAD_INPUT;
    }
    return strict && result.warnings.stream().anyMatch(Diagnostic::doubtsQuality)
        ? Failures.POOR_RESULT
        : 0;
  }

  final Terminal terminal() {
    return Objects.requireNonNull(main).terminal;
  }

  final Messages messages() {
    return new Messages(terminal(), new Flags(), terminal().interruption::isRequested);
  }

  final BdOptions engineOptions() {
    return threads == null ? BdOptions.defaults() : BdOptions.defaults().withThreads(threads);
  }
}
