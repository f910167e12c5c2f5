package org.dl4jebs.compress.internal.pipeline;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.dl4jebs.layers.internal.files.AtomicFiles;
import org.dl4jebs.layers.internal.files.EditedJson;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** Where a run's results and its checkpoints go. */
public final class Destination {
  static final String PLAN = "plan.json";
  static final String SUMMARY = "result.json";

  /** Every file that may be written. The last is written last, so that it marks a finished run. */
  final List<Path> results;

  final Path checkpoints;

  private Destination(List<Path> results, Path checkpoints) {
    this.results = results;
    this.checkpoints = checkpoints;
  }

  static Destination model(Path file) {
    Outputs.requireZip(file);
    return new Destination(List.of(file), Path.of(file + ".checkpoints"));
  }

  static Destination directory(Path directory, List<Path> files) {
    List<Path> results = new ArrayList<>(files);
    results.add(directory.resolve(SUMMARY));
    return new Destination(results, checkpointsIn(directory));
  }

  private static Path checkpointsIn(Path directory) {
    return directory.resolve("run.checkpoints");
  }

  public static boolean holdsUnfinishedRun(Path directory) {
    return Checkpoints.holdUnfinishedRun(checkpointsIn(directory));
  }

  /**
   * So that a script may repeat {@code --resume} until it succeeds, wherever the run was killed.
   */
  boolean isFinishedFor(Request request) {
    return request.resume
        && !request.overwrite
        && !Checkpoints.holdUnfinishedRun(checkpoints)
        && Files.isRegularFile(results.get(results.size() - 1));
  }

  /** Refuses, before any work, what could not be written or would destroy something. */
  void check(Request request, List<Path> otherInputs) throws IOException {
    if (!request.resume && !request.overwrite && Checkpoints.holdProgress(checkpoints)) {
      throw new IOException(
          checkpoints
              + " holds an unfinished run. Add --resume to go on with it, or --overwrite to start"
              + " again.");
    }
    List<Path> inputs = new ArrayList<>(request.files());
    inputs.addAll(otherInputs);
    Outputs.check(
        results,
        inputs,
        request.overwrite || (request.resume && Checkpoints.holdUnfinishedRun(checkpoints)));
  }

  static String finishedAlready(Path result) {
    return result + " is finished already, and is left as it is. Use --overwrite to make it again.";
  }

  static void writeSummary(Path directory, Result result) throws IOException {
    AtomicFiles.writeText(directory.resolve(SUMMARY), result.json.toPrettyString() + "\n");
  }

  static Result readSummary(Path directory) throws IOException {
    return new Result(
        EditedJson.read(
            directory.resolve(SUMMARY), json -> Result.object().setAll((ObjectNode) json)),
        finishedAlready(directory));
  }
}
