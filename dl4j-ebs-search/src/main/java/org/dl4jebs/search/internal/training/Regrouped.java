package org.dl4jebs.search.internal.training;

import java.util.Iterator;
import org.deeplearning4j.datasets.iterator.IteratorMultiDataSetIterator;
import org.dl4jebs.layers.internal.data.BatchCopies;
import org.dl4jebs.search.Batches;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;

/** The same examples in the same order, in batches of another size. */
public final class Regrouped implements Batches {
  private final Batches source;
  private final int size;
  private final int perEpoch;

  private Regrouped(Batches source, int size) {
    this.source = source;
    this.size = size;
    long examples = 0;
    for (MultiDataSetIterator all = source.from(0, 0); all.hasNext(); ) {
      examples += all.next().getFeatures(0).size(0);
    }
    perEpoch = Math.toIntExact((examples + size - 1) / size);
  }

  /** The data itself if its batches have the size already. */
  public static Batches to(int size, Batches data) {
    Objective.requireBatches(data);
    long first = BatchCopies.next(data.from(0, 0)).getFeatures(0).size(0);
    return first == size || (first < size && data.perEpoch() == 1)
        ? data
        : new Regrouped(data, size);
  }

  @Override
  public int perEpoch() {
    return perEpoch;
  }

  @Override
  public MultiDataSetIterator from(int epoch, int batch) {
    MultiDataSetIterator given = source.from(epoch, 0);
    Iterator<MultiDataSet> copies =
        new Iterator<>() {
          @Override
          public boolean hasNext() {
            return given.hasNext();
          }

          @Override
          public MultiDataSet next() {
            return BatchCopies.of(given.next());
          }
        };
    MultiDataSetIterator regrouped = new IteratorMultiDataSetIterator(copies, size);
    for (int i = 0; i < batch; i++) {
      BatchCopies.next(regrouped);
    }
    return regrouped;
  }
}
