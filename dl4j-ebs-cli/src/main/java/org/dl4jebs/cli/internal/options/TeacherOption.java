package org.dl4jebs.cli.internal.options;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flag of the commands that retrain. */
public final class TeacherOption {
  @Option(
      names = "--teacher",
      paramLabel = "M.zip",
      description = "Learn from this model's outputs (default: the float model's).")
  public @Nullable Path file;
}
