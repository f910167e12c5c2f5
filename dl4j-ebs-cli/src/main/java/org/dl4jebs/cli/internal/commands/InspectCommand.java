package org.dl4jebs.cli.internal.commands;

import java.io.IOException;
import org.dl4jebs.cli.internal.options.ModelArgument;
import org.dl4jebs.compress.internal.budget.Bitwidths;
import org.dl4jebs.compress.internal.jobs.Inspection;
import org.dl4jebs.compress.internal.result.Result;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "inspect", description = "Show each layer's bits, multiply-adds, cost and size.")
final class InspectCommand extends Subcommand {
  @Option(names = "--bits", paramLabel = "B", description = "Price the model at " + Bitwidths.HELP)
  private @Nullable String bits;

  @Mixin private ModelArgument model = new ModelArgument();

  @Override
  Result run() throws IOException {
    return Inspection.of(
        model.source(),
        model.loader(seed, messages()),
        bits == null ? null : new Bitwidths(bits),
        engineOptions());
  }
}
