package org.dl4jebs.cli.internal.commands;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.dl4jebs.cli.internal.options.ModelArgument;
import org.dl4jebs.compress.internal.pipeline.ModelJobs;
import org.dl4jebs.compress.internal.pipeline.Outputs;
import org.dl4jebs.compress.internal.pipeline.Result;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "export", description = "Write a model for deployment.")
final class ExportCommand extends Subcommand {
  @Option(
      names = "--out",
      required = true,
      paramLabel = "FILE",
      description =
          "By extension: .ebs (packed model), .zip (DL4J model with BDConv layers) or .onnx.")
  private Path out = Path.of("");

  @Option(
      names = "--stem-bits",
      paramLabel = "8|32",
      description = "The bits of the first convolution (default: 32).")
  private int stemBits = 32;

  @Option(names = "--overwrite", description = "Replace an existing file.")
  private boolean overwrite;

  @Mixin private ModelArgument model = new ModelArgument();

  @Override
  Result run() throws IOException {
    Outputs.check(List.of(out), model.source().files(), overwrite);
    return ModelJobs.export(model.loader(seed, messages()).load(model.source()), stemBits, out);
  }
}
