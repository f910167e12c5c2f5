package org.dl4jebs.search;

import org.dl4jebs.search.internal.training.BatchCopies;
import org.nd4j.linalg.dataset.adapter.MultiDataSetIteratorAdapter;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;

/**
 * Data that can be started at any batch of any epoch, which is what lets a run resume. A resumed
 * run repeats an unbroken one exactly if each batch depends only on its epoch and position.
 */
public interface Batches {
  int perEpoch();

  /** The rest of that epoch, from that batch on. Both count from zero. */
  MultiDataSetIterator from(int epoch, int batch);

  /**
   * Reads the iterator through once to count it, and later skips forward by reading.
   *
   * @throws IllegalArgumentException if the iterator cannot be reset
   */
  static Batches of(DataSetIterator data) {
    return of(new MultiDataSetIteratorAdapter(data));
  }

  static Batches of(MultiDataSetIterator data) {
    if (!data.resetSupported()) {
      throw new IllegalArgumentException(
          "The data must be read more than once: give an iterator that supports reset()");
    }
    data.reset();
    int count = 0;
    for (; data.hasNext(); data.next()) {
      count++;
    }
    int perEpoch = count;
    return new Batches() {
      @Override
      public int perEpoch() {
        return perEpoch;
      }

      @Override
      public MultiDataSetIterator from(int epoch, int batch) {
        data.reset();
        for (int i = 0; i < batch; i++) {
          BatchCopies.next(data);
        }
        return data;
      }
    };
  }
}
