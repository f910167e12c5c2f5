package org.dl4jebs.cli.internal.options;

import java.time.Duration;
import org.dl4jebs.compress.Augmentation;
import org.dl4jebs.search.Recipe;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags of every command that trains. */
public final class RunOptions {
  @Option(
      names = "--batch-size",
      paramLabel = "N",
      converter = Positive.class,
      description = "Images in a step (default: the recipe's).")
  private @Nullable Integer batchSize;

  @Option(
      names = "--augment",
      paramLabel = "flip|crop|none",
      description = "Crops and mirror images, crops alone, or neither (default: ${DEFAULT-VALUE}).")
  public Augmentation augmentation = Augmentation.FLIP;

  @Option(names = "--resume", description = "Go on from the last checkpoint, if there is one.")
  public boolean resume;

  @Option(names = "--overwrite", description = "Replace existing results and checkpoints.")
  public boolean overwrite;

  @Option(
      names = "--checkpoint-seconds",
      paramLabel = "S",
      description = "The time between checkpoints (default: 10).")
  private double checkpointSeconds = 10;

  public Recipe adjust(Recipe recipe) {
    return batchSize == null
        ? recipe
        : recipe
            .with("train.batchSize", batchSize)
            .with("search.batchSize", batchSize)
            .with("retrain.batchSize", batchSize);
  }

  public Duration checkpointInterval() {
    return Duration.ofMillis((long) (1000 * Math.min(checkpointSeconds, 1e9)));
  }
}
