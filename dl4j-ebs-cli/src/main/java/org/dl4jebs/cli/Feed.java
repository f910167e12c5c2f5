package org.dl4jebs.cli;

import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.dl4jebs.cli.internal.data.BatchIterator;
import org.dl4jebs.search.Batches;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.dataset.adapter.MultiDataSetIteratorAdapter;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;

/** Gives one stage its batches, and shows how far through them it is. */
final class Feed extends BaseTrainingListener implements Batches, AutoCloseable {
  private static final double LOSS_SMOOTHING = 0.05;

  private final BatchIterator batches;
  private final String task;
  private final int epochs;
  private final long imagesPerStep;
  private final Terminal terminal;
  private @Nullable Progress progress;
  private long steps;
  private double loss;

  /** A step may use more images than its own batch: a search's also has a validation batch. */
  Feed(BatchIterator batches, String task, int epochs, int imagesPerStep, Terminal terminal) {
    this.batches = batches;
    this.task = task;
    this.epochs = epochs;
    this.imagesPerStep = imagesPerStep;
    this.terminal = terminal;
  }

  /** The same batches with nothing shown. */
  static Batches silent(BatchIterator batches) {
    return new Batches() {
      @Override
      public int perEpoch() {
        return batches.batchesPerEpoch();
      }

      @Override
      public MultiDataSetIterator from(int epoch, int batch) {
        return new MultiDataSetIteratorAdapter(batches.seek(epoch, batch));
      }
    };
  }

  @Override
  public int perEpoch() {
    return batches.batchesPerEpoch();
  }

  @Override
  public MultiDataSetIterator from(int epoch, int batch) {
    if (progress == null) {
      long done = (long) epoch * perEpoch() + batch;
      long total = (long) epochs * perEpoch();
      if (done > 0) {
        terminal.note(Result.format("Resuming %s after step %d of %d.", task, done, total));
      }
      progress = terminal.progress(task, done * imagesPerStep, total * imagesPerStep);
    }
    return silent(batches).from(epoch, batch);
  }

  @Override
  public void iterationDone(Model model, int iteration, int epoch) {
    steps++;
    loss += Math.max(LOSS_SMOOTHING, 1 / (double) steps) * (model.score() - loss);
    if (progress != null) {
      progress.describe(Result.format("epoch %d/%d loss %.3f", epoch + 1, epochs, loss));
      progress.advance(imagesPerStep);
    }
  }

  /** Zero if this process took no step. */
  double imagesPerSecond() {
    return progress == null ? 0 : progress.imagesPerSecond();
  }

  @Override
  public void close() {
    if (progress != null) {
      progress.close();
    }
  }
}
