package org.dl4jebs.cli;

import org.dl4jebs.cli.internal.data.Augmentation;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags of every command that trains. */
final class RunOptions {
  @Option(
      names = "--batch-size",
      paramLabel = "N",
      converter = Positive.class,
      description = "Images in a step (default: the recipe's).")
  @Nullable Integer batchSize;

  @Option(
      names = "--augment",
      paramLabel = "flip|crop|none",
      description = "Crops and mirror images, crops alone, or neither (default: ${DEFAULT-VALUE}).")
  Augmentation augmentation = Augmentation.FLIP;

  @Option(names = "--resume", description = "Go on from the last checkpoint, if there is one.")
  boolean resume;

  @Option(names = "--overwrite", description = "Replace existing results and checkpoints.")
  boolean overwrite;

  @Option(
      names = "--checkpoint-seconds",
      paramLabel = "S",
      description = "The time between checkpoints (default: 10).")
  double checkpointSeconds = 10;
}
