package org.dl4jebs.cli.internal.commands;

import java.io.IOException;
import java.nio.file.Path;
import org.dl4jebs.cli.internal.options.ModelArgument;
import org.dl4jebs.compress.internal.jobs.ModelJobs;
import org.dl4jebs.compress.internal.model.ModelLoader;
import org.dl4jebs.compress.internal.output.Destination;
import org.dl4jebs.compress.internal.preparation.FolderSource;
import org.dl4jebs.compress.internal.result.Result;
import org.jspecify.annotations.Nullable;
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

  @Option(
      names = "--integer-ranges",
      paramLabel = "DIR",
      description = "Give an .onnx model integer operators, with ranges found on these images.")
  private @Nullable Path images;

  @Option(names = "--overwrite", description = "Replace an existing file.")
  private boolean overwrite;

  @Mixin private ModelArgument model = new ModelArgument();

  @Override
  Result run() throws IOException {
    try (Destination file = Destination.file(out).claim(model.source().files(), false, overwrite)) {
      ModelLoader loader = model.loader(seed, messages());
      return images == null
          ? ModelJobs.export(loader.load(model.source()), stemBits, file)
          : ModelJobs.exportIntegers(
              model.source(),
              loader,
              new FolderSource(images, Integer.MAX_VALUE, false),
              stemBits,
              file,
              messages());
    }
  }
}
