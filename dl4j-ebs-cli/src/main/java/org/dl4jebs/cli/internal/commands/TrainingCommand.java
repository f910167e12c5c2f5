package org.dl4jebs.cli.internal.commands;

import java.io.IOException;
import java.nio.file.Path;
import org.dl4jebs.cli.internal.options.DataOptions;
import org.dl4jebs.cli.internal.options.ModelArgument;
import org.dl4jebs.cli.internal.options.RecipeOptions;
import org.dl4jebs.cli.internal.options.RunOptions;
import org.dl4jebs.compress.Compressed;
import org.dl4jebs.compress.Compressor;
import org.dl4jebs.compress.internal.pipeline.Request;
import org.dl4jebs.compress.internal.pipeline.Result;
import org.dl4jebs.search.Recipe;
import org.nd4j.shade.jackson.databind.ObjectMapper;
import org.nd4j.shade.jackson.databind.node.ObjectNode;
import picocli.CommandLine.Mixin;

/** The flags of a command that trains. */
abstract class TrainingCommand extends Subcommand {
  @Mixin RecipeOptions recipeOptions = new RecipeOptions();
  @Mixin RunOptions options = new RunOptions();

  final Recipe recipe(Recipe usual) throws IOException {
    return options.adjust(recipeOptions.resolve(usual));
  }

  /** For a single stage. */
  final Request request(ModelArgument model, DataOptions data, Recipe recipe) {
    Request request = new Request(model.source(), model.overrides());
    request.data = data.source();
    request.recipe = recipe;
    request.recipeFiles = recipeOptions.files();
    request.seed = seed;
    request.engine = engineOptions();
    request.augmentation = options.augmentation;
    request.resume = options.resume;
    request.overwrite = options.overwrite;
    request.checkpointInterval = options.checkpointInterval();
    return request;
  }

  /** For the whole pipeline. */
  final Result compress(Compressor compressor, Path out) throws IOException {
    compressor
        .out(out)
        .seed(seed)
        .engine(engineOptions())
        .augment(options.augmentation)
        .checkpointInterval(options.checkpointInterval())
        .progress(terminal())
        .stopWhen(terminal().interruption::isRequested);
    if (options.resume) {
      compressor.resume();
    }
    if (options.overwrite) {
      compressor.overwrite();
    }
    Compressed compressed = compressor.run();
    return new Result((ObjectNode) new ObjectMapper().readTree(compressed.toJson()), compressed);
  }
}
