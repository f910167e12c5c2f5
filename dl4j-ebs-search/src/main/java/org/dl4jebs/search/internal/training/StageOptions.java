package org.dl4jebs.search.internal.training;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.dl4jebs.search.Trainer;
import org.jspecify.annotations.Nullable;

/** What {@link Trainer.Builder} was told. */
public final class StageOptions {
  public final long seed;
  final List<TrainingListener> listeners;
  public final @Nullable Path checkpoint;
  final boolean resume;
  final Duration checkpointInterval;
  private final BooleanSupplier stop;
  final double rateFactor;

  public StageOptions(
      long seed,
      List<TrainingListener> listeners,
      @Nullable Path checkpoint,
      boolean resume,
      Duration checkpointInterval,
      BooleanSupplier stop,
      double rateFactor) {
    this.rateFactor = rateFactor;
    this.seed = seed;
    this.listeners = listeners;
    this.checkpoint = checkpoint;
    this.resume = resume;
    this.checkpointInterval = checkpointInterval;
    this.stop = stop;
  }

  public boolean isAskedToStop() {
    return stop.getAsBoolean() || Thread.currentThread().isInterrupted();
  }

  /** Whether there is a checkpoint to go on from. One that is not to be resumed is refused. */
  public boolean resumes() throws IOException {
    boolean exists = checkpoint != null && Files.exists(checkpoint);
    if (exists && !resume) {
      throw new IOException(
          "The checkpoint "
              + checkpoint
              + " already exists: resume it, or delete it to start again");
    }
    return exists;
  }
}
