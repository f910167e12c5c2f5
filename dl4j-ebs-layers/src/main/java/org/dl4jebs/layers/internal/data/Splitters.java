package org.dl4jebs.layers.internal.data;

import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import org.deeplearning4j.datasets.iterator.DataSetIteratorSplitter;
import org.deeplearning4j.datasets.iterator.MultiDataSetIteratorSplitter;
import org.deeplearning4j.datasets.iterator.ScrollableDataSetIterator;
import org.deeplearning4j.datasets.iterator.ScrollableMultiDataSetIterator;
import org.nd4j.linalg.dataset.AsyncDataSetIterator;
import org.nd4j.linalg.dataset.AsyncMultiDataSetIterator;

/**
 * The iterators of one of DL4J's splitters share a cursor, and its test iterator gives its own part
 * only straight after the training part was read. Neither says which splitter it belongs to, so
 * that is found by following the fields of whatever wraps it.
 */
public final class Splitters {
  private static final int DEEPEST_WRAPPING = 6;

  private Splitters() {}

  /** Whether reading the iterator would disturb the splitter's training iterator. */
  public static boolean isHeldOutPart(Iterator<?> batches) {
    return heldOutPart(batches, DEEPEST_WRAPPING).isPresent();
  }

  /** Call straight after {@code reset()}: moves a splitter's cursor on to its test part. */
  public static void skipToOwnPart(Iterator<?> batches) {
    heldOutPart(batches, DEEPEST_WRAPPING)
        .ifPresent(before -> before.forEachRemaining(batch -> {}));
  }

  /** What has to be read before the part, if the iterator is or wraps one. */
  @SuppressWarnings("deprecation") // Still the methods that DL4J's examples use.
  private static Optional<Iterator<?>> heldOutPart(Object batches, int depth) {
    if (batches instanceof ScrollableDataSetIterator
        || batches instanceof ScrollableMultiDataSetIterator) {
      return Optional.of(Collections.emptyIterator());
    }
    for (Object held : fieldsOf(batches)) {
      if (held instanceof DataSetIteratorSplitter) {
        DataSetIteratorSplitter splitter = (DataSetIteratorSplitter) held;
        return ifSameClass(batches, splitter.getTestIterator(), splitter.getTrainIterator());
      }
      if (held instanceof MultiDataSetIteratorSplitter) {
        MultiDataSetIteratorSplitter splitter = (MultiDataSetIteratorSplitter) held;
        return ifSameClass(batches, splitter.getTestIterator(), splitter.getTrainIterator());
      }
      Optional<Iterator<?>> inner =
          held instanceof Iterator && depth > 0 ? heldOutPart(held, depth - 1) : Optional.empty();
      if (inner.isPresent()) {
        if (batches instanceof AsyncDataSetIterator
            || batches instanceof AsyncMultiDataSetIterator) {
          throw new IllegalArgumentException(
              "A splitter's test iterator cannot be read ahead by an asynchronous one, which would"
                  + " take training batches: pass the splitter's iterator itself");
        }
        return inner;
      }
    }
    return Optional.empty();
  }

  private static Optional<Iterator<?>> ifSameClass(Object batches, Object test, Iterator<?> train) {
    return batches.getClass() == test.getClass() ? Optional.of(train) : Optional.empty();
  }

  private static List<Object> fieldsOf(Object holder) {
    List<Object> values = new ArrayList<>();
    for (Class<?> type = holder.getClass();
        type != null && !type.getName().startsWith("java.");
        type = type.getSuperclass()) {
      for (Field field : type.getDeclaredFields()) {
        try {
          if (!Modifier.isStatic(field.getModifiers()) && field.trySetAccessible()) {
            values.add(field.get(holder));
          }
        } catch (IllegalAccessException e) {
          throw new LinkageError("A field that was made accessible is not", e);
        }
      }
    }
    return values;
  }
}
