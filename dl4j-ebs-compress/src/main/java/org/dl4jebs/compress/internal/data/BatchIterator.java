package org.dl4jebs.compress.internal.data;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.DataSetPreProcessor;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;

/**
 * Batches of normalized images with one-hot labels, made a little ahead on other threads. A batch
 * depends only on the seed, the epoch and its place, so {@link #seek} repeats any part of a run.
 * {@link #reset} moves on to the next epoch.
 */
@SuppressWarnings("serial") // DataSetIterator is Serializable, but open files are not.
public final class BatchIterator implements DataSetIterator {
  private static final int BATCHES_AHEAD = 2;

  private final BatchMaker batches;
  private final Deque<CompletableFuture<BatchMaker.Batch>> ahead = new ArrayDeque<>();
  private @Nullable DataSetPreProcessor preProcessor;
  private int[] order;
  private int epoch;
  private int position;

  BatchIterator(BatchMaker batches) {
    this.batches = batches;
    order = batches.order(0);
  }

  public int batchesPerEpoch() {
    return batches.perEpoch();
  }

  /** Makes the given batch of the given epoch, both counted from 0, the next one. */
  public BatchIterator seek(int newEpoch, int batch) {
    if (newEpoch < 0 || batch < 0 || batch > batchesPerEpoch()) {
      throw new IllegalArgumentException(
          "There is no batch " + batch + " in epoch " + newEpoch + ".");
    }
    ahead.forEach(pending -> pending.cancel(false));
    ahead.clear();
    order = newEpoch == epoch ? order : batches.order(newEpoch);
    epoch = newEpoch;
    position = batch;
    return this;
  }

  @Override
  public boolean hasNext() {
    return position < batchesPerEpoch();
  }

  @Override
  public DataSet next() {
    if (!hasNext()) {
      throw new NoSuchElementException("The epoch is over; reset() starts the next.");
    }
    while (ahead.size() <= BATCHES_AHEAD && position + ahead.size() < batchesPerEpoch()) {
      ahead.add(start(order, epoch, position + ahead.size()));
    }
    position++;
    DataSet batch = await(ahead.remove()).toDataSet();
    if (preProcessor != null) {
      preProcessor.preProcess(batch);
    }
    return batch;
  }

  @Override
  public DataSet next(int size) {
    if (size != batch()) {
      throw new UnsupportedOperationException("The batch size is fixed at " + batch() + ".");
    }
    return next();
  }

  /** Starts the next epoch, unless nothing of this one has been taken. */
  @Override
  public void reset() {
    if (position > 0) {
      seek(epoch + 1, 0);
    }
  }

  @Override
  public boolean resetSupported() {
    return true;
  }

  /** False, because DL4J's prefetching would take batches that a checkpoint knows nothing of. */
  @Override
  public boolean asyncSupported() {
    return false;
  }

  @Override
  public int batch() {
    return batches.batchSize;
  }

  @Override
  public int inputColumns() {
    return batches.inputSize();
  }

  @Override
  public int totalOutcomes() {
    return batches.images.classCount();
  }

  @Override
  public void setPreProcessor(@Nullable DataSetPreProcessor preProcessor) {
    this.preProcessor = preProcessor;
  }

  @Override
  public @Nullable DataSetPreProcessor getPreProcessor() {
    return preProcessor;
  }

  /** Null, which DL4J takes to mean that classes go by number. */
  @Override
  public @Nullable List<String> getLabels() {
    return null;
  }

  private CompletableFuture<BatchMaker.Batch> start(int[] ofOrder, int ofEpoch, int batch) {
    return CompletableFuture.supplyAsync(() -> batches.make(ofOrder, ofEpoch, batch));
  }

  private static BatchMaker.Batch await(CompletableFuture<BatchMaker.Batch> pending) {
    try {
      return pending.join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException ? (RuntimeException) e.getCause() : e;
    }
  }
}
