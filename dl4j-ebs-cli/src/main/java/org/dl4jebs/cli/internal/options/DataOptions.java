package org.dl4jebs.cli.internal.options;

import java.nio.file.Path;
import org.dl4jebs.compress.internal.preparation.FolderSource;
import picocli.CommandLine.Option;

/** The data's flags. */
public final class DataOptions {
  @Option(
      names = "--data",
      required = true,
      paramLabel = "DIR",
      description = "Images (in class folders or not), CIFAR binary batches or IDX files.")
  private Path path = Path.of("");

  @Option(
      names = "--limit",
      paramLabel = "N",
      converter = Positive.class,
      description = "Use at most N examples of each split, spread over the classes.")
  private int limit = Integer.MAX_VALUE;

  @Option(names = "--grey", description = "Turn colour images grey for a model with one channel.")
  private boolean grey;

  public FolderSource source() {
    return new FolderSource(path, limit, grey);
  }
}
