package org.dl4jebs.cli;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Where a run's results and its checkpoints go. */
final class Destination {
  final List<Path> results;
  final Path checkpoints;

  /** Where a finished run keeps what it printed, if it has a directory to keep it in. */
  final Optional<Path> summary;

  private Destination(List<Path> results, Path checkpoints, Optional<Path> summary) {
    this.results = results;
    this.checkpoints = checkpoints;
    this.summary = summary;
  }

  static Destination model(Path file) {
    Outputs.requireZip(file);
    return new Destination(List.of(file), Path.of(file + ".checkpoints"), Optional.empty());
  }

  static Destination directory(Path directory, List<Path> files) {
    Path summary = directory.resolve("result.json");
    List<Path> results = new ArrayList<>(files);
    results.add(summary);
    return new Destination(results, directory.resolve("run.checkpoints"), Optional.of(summary));
  }
}
