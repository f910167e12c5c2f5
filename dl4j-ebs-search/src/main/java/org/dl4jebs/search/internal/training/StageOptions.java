package org.dl4jebs.search.internal.training;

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
  final BooleanSupplier stop;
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
}
