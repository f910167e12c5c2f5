package org.dl4jebs.search;

import org.dl4jebs.search.internal.training.IteratorBatches;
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
   * Reads the iterator through once to count it, and later skips forward by reading. The test part
   * of a {@code DataSetIteratorSplitter} is copied into memory, up to 2 GB.
   *
   * @throws IllegalArgumentException if the iterator cannot be reset
   */
  static Batches of(DataSetIterator data) {
    return of(new MultiDataSetIteratorAdapter(data));
  }

  static Batches of(MultiDataSetIterator data) {
    return new IteratorBatches(data);
  }
}
