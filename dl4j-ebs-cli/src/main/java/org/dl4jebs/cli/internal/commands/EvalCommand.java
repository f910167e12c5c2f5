package org.dl4jebs.cli.internal.commands;

import java.io.IOException;
import org.dl4jebs.cli.internal.options.DataOptions;
import org.dl4jebs.cli.internal.options.ModelArgument;
import org.dl4jebs.compress.internal.jobs.ModelJobs;
import org.dl4jebs.compress.internal.result.Result;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "eval", description = "Measure accuracy on the test split.")
final class EvalCommand extends Subcommand {
  @Mixin private DataOptions data = new DataOptions();
  @Mixin private ModelArgument model = new ModelArgument();

  @Option(
      names = "--kernel",
      paramLabel = "NAME",
      description = "The kernel to force on an .ebs model.")
  private String kernel = "auto";

  @Override
  Result run() throws IOException {
    return ModelJobs.evaluate(
        model.source(),
        model.loader(seed, messages()),
        data.source(),
        engineOptions().withKernel(kernel),
        messages());
  }
}
