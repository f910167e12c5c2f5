package org.dl4jebs.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.dl4jebs.bd.BdExport;
import org.dl4jebs.bd.ExportOptions;
import org.dl4jebs.cli.internal.model.ImageModel;
import org.dl4jebs.cli.internal.model.ModelZip;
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
    Outputs.check(List.of(out), model.files(), overwrite);
    ImageModel loaded = model.load(null, this);
    ExportOptions options = loaded.exportOptions().withStemBits(stemBits);
    if (Outputs.hasExtension(out, ".zip")) {
      if (stemBits != 32) {
        throw new IllegalArgumentException(
            "--stem-bits is not for a .zip. Leave it out, or export to .ebs.");
      }
      ModelZip.write(loaded.withNetwork(BdExport.toBdConv(loaded.network())), out);
    } else {
      BdExport.write(loaded.network(), out, options);
    }
    long size = Files.size(out);
    return new Result(
        Result.object().put("out", out.toString()).put("sizeBytes", size),
        "Wrote " + out + " (" + Result.size(size) + ").");
  }
}
