package org.dl4jebs.search.internal.training;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.dl4jebs.layers.internal.data.BatchCopies;
import org.dl4jebs.layers.internal.data.Splitters;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.dataset.api.MultiDataSetPreProcessor;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;

/** Copies of an iterator's first batches, or of all, which nothing else can move or change. */
public final class HeldBatches {
  /** 256 MB: 21,000 CIFAR images. */
  private static final long MOST_VALUES = 64_000_000;

  /** A splitter's part can be read in no other way, so it may take 2 GB. */
  private static final long MOST_SPLIT_VALUES = 500_000_000;

  private static final int MOST_BATCHES = 100_000;

  public final List<MultiDataSet> batches = new ArrayList<>();
  public final boolean areAll;

  /** Leaves the iterator reset. */
  public HeldBatches(MultiDataSetIterator data) {
    boolean split = Splitters.isHeldOutPart(data);
    long room = split ? MOST_SPLIT_VALUES : MOST_VALUES;
    data.reset();
    Splitters.skipToOwnPart(data);
    while (room > 0 && batches.size() < MOST_BATCHES && data.hasNext()) {
      MultiDataSet batch = BatchCopies.of(data.next());
      room -=
          Stream.of(batch.getFeatures(), batch.getLabels())
              .filter(Objects::nonNull)
              .flatMap(Arrays::stream)
              .filter(Objects::nonNull)
              .mapToLong(INDArray::length)
              .sum();
      batches.add(batch);
    }
    areAll = !data.hasNext();
    data.reset();
    if (split && !areAll) {
      throw new IllegalArgumentException(
          "A splitter's test part has to be held in memory, and this one is over 2 GB: make it"
              + " smaller, or give an iterator that has a source of its own");
    }
  }

  /** New copies, from the given batch on. */
  public MultiDataSetIterator from(int batch) {
    Iterator<MultiDataSet> rest = batches.listIterator(batch);
    return new MultiDataSetIterator() {
      private static final long serialVersionUID = 1;

      @Override
      public boolean hasNext() {
        return rest.hasNext();
      }

      @Override
      public MultiDataSet next() {
        return BatchCopies.of(rest.next());
      }

      @Override
      public MultiDataSet next(int size) {
        throw new UnsupportedOperationException("The batches have a fixed size");
      }

      @Override
      public void setPreProcessor(MultiDataSetPreProcessor preProcessor) {
        throw new UnsupportedOperationException("The batches are prepared already");
      }

      @Override
      public @Nullable MultiDataSetPreProcessor getPreProcessor() {
        return null;
      }

      @Override
      public boolean resetSupported() {
        return false;
      }

      @Override
      public boolean asyncSupported() {
        return false;
      }

      @Override
      public void reset() {
        throw new UnsupportedOperationException("Ask for the batches again");
      }
    };
  }
}
