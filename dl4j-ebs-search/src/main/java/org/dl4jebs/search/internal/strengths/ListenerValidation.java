package org.dl4jebs.search.internal.strengths;

import java.util.function.UnaryOperator;
import org.dl4jebs.search.internal.training.HeldBatches;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;

/**
 * A listener's validation data, read before training can start. A listener never sees the iterator
 * that is fitted, which may share a cursor with this one, so data that fits in memory is copied.
 */
public final class ListenerValidation {
  private static final int BATCHES_RECOGNIZED = 8;

  private ListenerValidation() {}

  public static ValidationStream of(MultiDataSetIterator data) {
    HeldBatches held = new HeldBatches(data);
    if (held.areAll) {
      return new ValidationStream(epoch -> held.from(0), UnaryOperator.identity());
    }
    ValidationStream stream =
        new ValidationStream(
            epoch -> {
              data.reset();
              return data;
            },
            UnaryOperator.identity());
    stream.startWith(
        held.from(0), held.batches.subList(0, Math.min(BATCHES_RECOGNIZED, held.batches.size())));
    return stream;
  }
}
