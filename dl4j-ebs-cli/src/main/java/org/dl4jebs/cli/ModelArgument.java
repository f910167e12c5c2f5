package org.dl4jebs.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.BdOptions;
import org.dl4jebs.cli.internal.data.DataDirectory;
import org.dl4jebs.cli.internal.model.ImageModel;
import org.dl4jebs.cli.internal.model.ModelLoader;
import org.dl4jebs.cli.internal.model.Scorer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** The {@code MODEL} that a command works on. */
final class ModelArgument {
  @Parameters(
      index = "0",
      paramLabel = "MODEL",
      description = "A DL4J zip, an .ebs file where that makes sense, or zoo:NAME.")
  String name = "";

  @Mixin ModelLoader loader = new ModelLoader();

  boolean isPacked() {
    return !isUntrained() && Outputs.hasExtension(Path.of(name), ".ebs");
  }

  boolean isUntrained() {
    return ModelLoader.isUntrained(name);
  }

  List<Path> files() {
    return isUntrained() ? List.of() : List.of(Path.of(name));
  }

  ImageModel load(@Nullable DataDirectory data, Subcommand command) throws IOException {
    if (isPacked()) {
      throw new IllegalArgumentException(
          name + " is a packed model, which can only be run. Give the .zip that it was made from.");
    }
    return loader.load(name, data, command.seed, command.terminal()::note);
  }

  BdModel loadPacked(BdOptions options) throws IOException {
    if (loader.overridesAnything()) {
      throw new IllegalArgumentException(
          name + " carries its own input format. Give those flags to 'ebs export' instead.");
    }
    if (!Files.isRegularFile(Path.of(name))) {
      throw new IOException(name + " does not exist, or is not a file. Check the path.");
    }
    return BdModel.load(Path.of(name), options);
  }

  Scorer scorer(@Nullable DataDirectory data, Subcommand command, BdOptions options)
      throws IOException {
    if (isUntrained()) {
      command.terminal().note(name + " has random weights, so its answers mean nothing.");
    }
    return isPacked() ? Scorer.of(loadPacked(options)) : Scorer.of(load(data, command));
  }
}
