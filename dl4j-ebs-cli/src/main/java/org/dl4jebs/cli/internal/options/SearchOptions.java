package org.dl4jebs.cli.internal.options;

import java.nio.file.Path;
import org.dl4jebs.search.Recipe;
import org.dl4jebs.search.SearchMode;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags of the commands that search. */
public final class SearchOptions {
  @Option(
      names = "--mode",
      paramLabel = "det|sto|random",
      description = "Softmax, Gumbel-softmax or a random plan (default: the recipe's).")
  private @Nullable SearchMode mode;

  @Option(
      names = "--latency-table",
      paramLabel = "FILE",
      description =
          "Another device's timings for a latency target, from 'ebs bench --latency-table'.")
  public @Nullable Path latencyTable;

  public Recipe adjust(Recipe recipe) {
    return mode == null ? recipe : recipe.with("search.mode", mode);
  }
}
