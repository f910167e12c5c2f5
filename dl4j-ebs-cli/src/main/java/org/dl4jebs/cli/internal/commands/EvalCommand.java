package org.dl4jebs.cli.internal.commands;

import java.io.IOException;
import org.dl4jebs.cli.internal.options.DataOptions;
import org.dl4jebs.cli.internal.options.ModelArgument;
import org.dl4jebs.cli.internal.options.OutputKinds;
import org.dl4jebs.compress.internal.jobs.ModelComparison;
import org.dl4jebs.compress.internal.jobs.ModelJobs;
import org.dl4jebs.compress.internal.model.ModelSource;
import org.dl4jebs.compress.internal.pipeline.Request;
import org.dl4jebs.compress.internal.result.Result;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "eval",
    description = "Measure accuracy on the test split, or compare two models there.")
final class EvalCommand extends Subcommand {
  @Mixin private OutputKinds kinds = new OutputKinds();
  @Mixin private DataOptions data = new DataOptions();
  @Mixin private ModelArgument model = new ModelArgument();

  @Option(
      names = "--kernel",
      paramLabel = "NAME",
      description = "The kernel to force on an .ebs model.")
  private String kernel = "auto";

  @Option(
      names = "--against",
      paramLabel = "FLOAT",
      description = "Judge each output against this model's. It needs no labels.")
  private @Nullable String against;

  @Override
  Result run() throws IOException {
    if (against != null) {
      Request request = new Request(model.source(), model.overrides());
      request.seed = seed;
      request.engine = engineOptions().withKernel(kernel);
      request.outputKinds = kinds.given;
      return new ModelComparison(request, ModelSource.parse(against), messages()).on(data.source());
    }
    return ModelJobs.evaluate(
        model.source(),
        model.loader(seed, messages()),
        data.source(),
        engineOptions().withKernel(kernel),
        messages());
  }
}
