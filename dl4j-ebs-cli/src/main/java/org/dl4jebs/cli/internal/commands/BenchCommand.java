package org.dl4jebs.cli.internal.commands;

import java.io.IOException;
import java.nio.file.Path;
import org.dl4jebs.cli.internal.options.ModelArgument;
import org.dl4jebs.compress.internal.budget.Bitwidths;
import org.dl4jebs.compress.internal.jobs.Timing;
import org.dl4jebs.compress.internal.output.Destination;
import org.dl4jebs.compress.internal.result.Result;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "bench",
    description = "Time one image on the packed model's engine, in total and by layer.")
final class BenchCommand extends Subcommand {
  @Option(
      names = "--kernel",
      paramLabel = "NAME",
      description = "The kernel to force, such as popcount or java.")
  private String kernel = "auto";

  @Option(
      names = "--bits",
      paramLabel = "B",
      description = "Time a float model as if it had " + Bitwidths.HELP)
  private @Nullable String bits;

  @Option(
      names = "--latency-table",
      paramLabel = "FILE",
      description = "Also time every layer at every bitwidth, for a search on another machine.")
  private @Nullable Path latencyTable;

  @Option(names = "--overwrite", description = "Replace an existing latency table.")
  private boolean overwrite;

  @Mixin private ModelArgument model = new ModelArgument();

  @Override
  Result run() throws IOException {
    try (Destination table =
        latencyTable == null
            ? null
            : Destination.file(latencyTable).claim(model.source().files(), false, overwrite)) {
      return Timing.of(
          model.source(),
          model.loader(seed, messages()),
          bits == null ? null : new Bitwidths(bits),
          table,
          engineOptions().withKernel(kernel));
    }
  }
}
