package org.dl4jebs.cli.internal.commands;

import java.io.IOException;
import org.dl4jebs.cli.internal.options.DataOptions;
import org.dl4jebs.cli.internal.options.ModelArgument;
import org.dl4jebs.cli.internal.options.RecipeOptions;
import org.dl4jebs.cli.internal.options.RunOptions;
import org.dl4jebs.compress.internal.model.InputOverrides;
import org.dl4jebs.compress.internal.model.ModelSource;
import org.dl4jebs.compress.internal.pipeline.Request;
import org.dl4jebs.compress.internal.preparation.DataSource;
import org.dl4jebs.search.Recipe;
import picocli.CommandLine.Mixin;

/** The flags of a command that trains. */
abstract class TrainingCommand extends Subcommand {
  @Mixin RecipeOptions recipeOptions = new RecipeOptions();
  @Mixin RunOptions options = new RunOptions();

  final Recipe recipe(Recipe usual) throws IOException {
    return options.adjust(recipeOptions.resolve(usual));
  }

  final Request request(ModelSource model, InputOverrides input, DataSource data, Recipe recipe) {
    Request request = new Request(model, input);
    request.data = data;
    request.recipe = recipe;
    request.otherFiles.addAll(recipeOptions.files());
    request.seed = seed;
    request.engine = engineOptions();
    request.augmentation = options.augmentation;
    request.resume = options.resume;
    request.overwrite = options.overwrite;
    request.checkpointInterval = options.checkpointInterval();
    return request;
  }

  final Request request(ModelArgument model, DataOptions data, Recipe recipe) {
    return request(model.source(), model.overrides(), data.source(), recipe);
  }
}
