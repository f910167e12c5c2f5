package org.dl4jebs.layers.internal.data;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;
import org.nd4j.linalg.factory.Nd4j;

/** An iterator may reuse a batch's memory as soon as it is asked for the next. */
public final class BatchCopies {
  private BatchCopies() {}

  @SuppressWarnings("try")
  public static MultiDataSet of(MultiDataSet batch) {
    try (MemoryWorkspace outside = Nd4j.getWorkspaceManager().scopeOutOfWorkspaces()) {
      // Not by the batch's own copy(), which fails if only some outputs have a mask.
      return new org.nd4j.linalg.dataset.MultiDataSet(
          copy(batch.getFeatures()),
          copy(batch.getLabels()),
          copy(batch.getFeaturesMaskArrays()),
          copy(batch.getLabelsMaskArrays()));
    }
  }

  private static INDArray @Nullable [] copy(INDArray @Nullable [] arrays) {
    return arrays == null
        ? null
        : Arrays.stream(arrays)
            .map(array -> array == null ? null : array.dup())
            .toArray(INDArray[]::new);
  }

  /** Some iterators, such as DL4J's asynchronous ones, fetch a batch only in {@code hasNext}. */
  public static MultiDataSet next(MultiDataSetIterator batches) {
    if (!batches.hasNext()) {
      throw new IllegalArgumentException(
          "The data has fewer batches than when it was first read: give an iterator that yields the"
              + " same number after every reset()");
    }
    return batches.next();
  }
}
