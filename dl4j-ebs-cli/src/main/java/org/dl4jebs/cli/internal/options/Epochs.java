package org.dl4jebs.cli.internal.options;

import org.dl4jebs.search.Recipe;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flag of the commands that run a single stage. */
public final class Epochs {
  @Option(
      names = "--epochs",
      paramLabel = "N",
      description = "Passes over the data (default: the recipe's).")
  private @Nullable Integer count;

  public Recipe adjust(Recipe recipe, String stage) {
    return count == null ? recipe : recipe.with(stage + ".epochs", count);
  }
}
