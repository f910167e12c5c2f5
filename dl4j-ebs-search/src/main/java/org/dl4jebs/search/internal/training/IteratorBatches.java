package org.dl4jebs.search.internal.training;

import org.dl4jebs.layers.internal.data.BatchCopies;
import org.dl4jebs.layers.internal.data.Splitters;
import org.dl4jebs.search.Batches;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;

/** An iterator as {@link Batches}. */
public final class IteratorBatches implements Batches {
  private final MultiDataSetIterator data;
  private final @Nullable HeldBatches held;
  private final int perEpoch;

  public IteratorBatches(MultiDataSetIterator data) {
    if (!data.resetSupported()) {
      throw new IllegalArgumentException(
          "The data must be read more than once: give an iterator that supports reset()");
    }
    this.data = data;
    held = Splitters.isHeldOutPart(data) ? new HeldBatches(data) : null;
    int count = 0;
    for (MultiDataSetIterator all = from(0, 0); all.hasNext(); all.next()) {
      count++;
    }
    perEpoch = count;
  }

  /** The validation data, copied into memory if reading the training data would move it too. */
  public static Batches apartFrom(Batches training, Batches validation) {
    if (!(training instanceof IteratorBatches && validation instanceof IteratorBatches)
        || training.perEpoch() != validation.perEpoch()) {
      return validation;
    }
    MultiDataSetIterator watched = validation.from(0, 0);
    training.from(0, 0).forEachRemaining(batch -> {});
    return watched.hasNext() ? validation : new IteratorBatches((IteratorBatches) validation);
  }

  private IteratorBatches(IteratorBatches live) {
    data = live.data;
    perEpoch = live.perEpoch;
    held = new HeldBatches(data);
    if (!held.areAll) {
      throw new IllegalArgumentException(
          "The training and the validation data are one iterator: give each its own");
    }
  }

  @Override
  public int perEpoch() {
    return perEpoch;
  }

  @Override
  public MultiDataSetIterator from(int epoch, int batch) {
    if (held != null) {
      return held.from(batch);
    }
    data.reset();
    for (int i = 0; i < batch; i++) {
      BatchCopies.next(data);
    }
    return data;
  }
}
