package org.dl4jebs.compress.internal.output;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Setting;
import org.jspecify.annotations.Nullable;

/**
 * Where a job's results and its checkpoints go. From {@link #claim} on, no other job can use it.
 */
public final class Destination implements Closeable {
  public static final String PLAN = "plan.json";
  public static final String SUMMARY = "result.json";

  /** The file or folder that the user named. */
  public final Path path;

  public final Checkpoints checkpoints;

  /** Every file that may be written. The last marks a finished run. */
  private final List<Path> results;

  private final List<Path> superseded = new ArrayList<>();
  private @Nullable FolderLock lock;
  private boolean finished;

  private Destination(Path path, List<Path> results, Path checkpoints) {
    this.path = path;
    this.results = results;
    this.checkpoints = new Checkpoints(checkpoints);
  }

  public static Destination file(Path file) {
    return new Destination(file, List.of(file), Path.of(file + ".checkpoints"));
  }

  public static Destination model(Path file) {
    if (!Outputs.hasExtension(file, ".zip")) {
      throw Code.BAD_SETTING
          .because(
              "%s %s must end in .zip. To make another kind of file from that, use %s.",
              Setting.OUT, file, Setting.EXPORT_JOB)
          .refusal();
    }
    return file(file);
  }

  public static Destination folder(Path folder, List<Path> files) {
    List<Path> results = new ArrayList<>(files);
    results.add(folder.resolve(SUMMARY));
    return new Destination(folder, results, folder.resolve("run.checkpoints"));
  }

  /** Files of an earlier result that would pass for part of this one, and so go with it. */
  public Destination superseding(List<Path> files) {
    superseded.addAll(files);
    return this;
  }

  /** Refuses, before any work, what could not be written or would destroy something. */
  public Destination claim(List<Path> inputs, boolean resume, boolean overwrite)
      throws IOException {
    // So that a script may resume until it succeeds, wherever the run was killed.
    finished =
        resume
            && !overwrite
            && !checkpoints.holdUnfinishedRun()
            && Files.isRegularFile(results.get(results.size() - 1));
    if (finished) {
      return this;
    }
    Outputs.requireWritable(results, inputs);
    lock = FolderLock.take(checkpoints.folder);
    try {
      if (!resume && !overwrite && checkpoints.holdProgress()) {
        throw Code.RUN_UNFINISHED
            .because(
                "%s holds an unfinished run. Add %s to go on with it, or %s to start again.",
                checkpoints.folder, Setting.RESUME, Setting.OVERWRITE)
            .fileRefusal();
      }
      if (!overwrite && !(resume && checkpoints.holdUnfinishedRun())) {
        Outputs.requireAbsent(results);
      }
      for (Path file : List.copyOf(superseded)) {
        if (!Files.exists(path.resolve(SUMMARY)) || Outputs.isAmong(file, inputs)) {
          superseded.remove(file);
        }
      }
      return this;
    } catch (IOException e) {
      close();
      throw e;
    }
  }

  /** Whether a run that was to be resumed has ended already. */
  public boolean isFinished() {
    return finished;
  }

  /** The results appear whole or not at all. */
  public void publish(StagedFiles.Writing writing) throws IOException {
    List<Path> files =
        Stream.concat(superseded.stream(), results.stream())
            .distinct()
            .collect(Collectors.toList());
    // The work is done, and an interruption that came too late to save time must not lose it.
    boolean interrupted = Thread.interrupted();
    try {
      StagedFiles.replace(files, checkpoints.folder.resolve("staged"), writing);
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  @Override
  public void close() throws IOException {
    if (lock != null) {
      lock.close();
      lock = null;
    }
  }
}
