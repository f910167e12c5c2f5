package org.dl4jebs.search.internal.tuning;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import org.dl4jebs.layers.internal.network.Walker;
import org.dl4jebs.search.Batches;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;

/** The features of one epoch, in batches of the size that tuning takes its steps with. */
final class Slices {
  private static final int MOST_EXAMPLES = 16;

  /** Eight of ImageNet's images. */
  private static final long MOST_VALUES = 1_250_000;

  /** The examples in a slice, but for those that end a batch. */
  final int size;

  /** About how many there are. */
  final long count;

  private final Batches data;
  private final long values;
  private final Deque<INDArray[]> waiting = new ArrayDeque<>();
  private MultiDataSetIterator epoch;
  private int next;

  Slices(Batches data) {
    this.data = data;
    epoch = data.from(0, 0);
    if (!epoch.hasNext()) {
      throw new IllegalArgumentException("The data is empty: give it at least one batch");
    }
    INDArray[] first = epoch.next().getFeatures();
    long examples = first[0].size(0);
    long each = Arrays.stream(first).mapToLong(INDArray::length).sum() / examples;
    values = Math.min(MOST_VALUES, MOST_EXAMPLES * each);
    waiting.addAll(Walker.slices(first, examples, values));
    size = (int) waiting.element()[0].size(0);
    count = (long) waiting.size() * data.perEpoch();
  }

  /** Null past the last. Reading them in order is quickest. */
  INDArray @Nullable [] get(int index) {
    if (index < next) {
      epoch = data.from(0, 0);
      waiting.clear();
      next = 0;
    }
    while (!waiting.isEmpty() || epoch.hasNext()) {
      if (waiting.isEmpty()) {
        INDArray[] features = epoch.next().getFeatures();
        waiting.addAll(Walker.slices(features, features[0].size(0), values));
      } else if (next++ == index) {
        return waiting.pop();
      } else {
        waiting.pop();
      }
    }
    return null;
  }
}
