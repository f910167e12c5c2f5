package org.dl4jebs.search.internal.strengths;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.dl4jebs.layers.internal.data.BatchCopies;
import org.dl4jebs.layers.internal.network.Network;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;

/** Validation batches without end, and the accuracy on a fixed few of them. */
public final class ValidationStream {
  // Enough to tell epochs apart by a point, and 40 MB at most.
  private static final int JUDGED_EXAMPLES = 2048;
  private static final long JUDGED_FLOATS = 10_000_000;

  private final IntFunction<MultiDataSetIterator> epochs;
  private final UnaryOperator<MultiDataSet> prepare;
  private final List<MultiDataSet> judged = new ArrayList<>();
  private List<MultiDataSet> firstBatches = List.of();
  private @Nullable MultiDataSetIterator current;
  private int epoch;
  private int batch;

  /**
   * Takes a function from an epoch's number to its batches, and one that sets a batch's targets.
   */
  public ValidationStream(
      IntFunction<MultiDataSetIterator> epochs, UnaryOperator<MultiDataSet> prepare) {
    this.epochs = epochs;
    this.prepare = prepare;
  }

  /** Takes the judged batches from a copy, and the batches by which to notice a second reader. */
  void startWith(MultiDataSetIterator copy, List<MultiDataSet> first) {
    judge(copy);
    firstBatches = List.copyOf(first);
  }

  private void judge(MultiDataSetIterator first) {
    long examples = 0;
    long floats = 0;
    while (examples < JUDGED_EXAMPLES && floats < JUDGED_FLOATS && first.hasNext()) {
      MultiDataSet copy = prepare.apply(BatchCopies.of(first.next()));
      judged.add(copy);
      examples += copy.getFeatures(0).size(0);
      floats +=
          copy.getFeatures(0).length()
              + (copy.getLabels(0).rank() > 2 ? copy.getLabels(0).length() : 0);
    }
  }

  /** Throws if training is taking batches out of this stream. */
  synchronized void checkNotFitted(MultiDataSet validated, @Nullable MultiDataSet trained) {
    if (trained != null
        && batch <= firstBatches.size()
        && positionOf(validated) >= batch
        && positionOf(trained) >= 0) {
      throw new IllegalArgumentException(
          "The validation data is the iterator that is being fitted: give the listener one of its"
              + " own");
    }
  }

  private int positionOf(MultiDataSet given) {
    return IntStream.range(0, firstBatches.size())
        .filter(i -> firstBatches.get(i).getFeatures(0).equalsWithEps(given.getFeatures(0), 0))
        .findFirst()
        .orElse(-1);
  }

  /** The first batch, which shows the inputs' sizes. */
  MultiDataSet sample() {
    if (judged.isEmpty()) {
      judge(epochs.apply(0));
    }
    if (judged.isEmpty()) {
      throw new IllegalArgumentException(
          "The validation data is empty: set some training examples aside for it");
    }
    return judged.get(0);
  }

  /** A copy, since an iterator may reuse a batch's memory while another thread still reads it. */
  synchronized MultiDataSet next() {
    if (current == null) {
      current = epochs.apply(epoch);
      for (int i = 0; i < batch; i++) {
        BatchCopies.next(current);
      }
    }
    if (!current.hasNext()) {
      batch = 0;
      current = epochs.apply(++epoch);
    }
    batch++;
    return prepare.apply(BatchCopies.of(BatchCopies.next(current)));
  }

  /** Top-1 of the first output in percent, or NaN if its labels are not rows of class scores. */
  double accuracy(Network network) {
    double right = 0;
    double examples = 0;
    for (MultiDataSet each : judged) {
      INDArray labels = each.getLabels(0);
      if (labels.rank() != 2 || labels.size(1) < 2) {
        return Double.NaN;
      }
      right +=
          network
              .output(each.getFeatures())[0]
              .argMax(1)
              .eq(labels.argMax(1))
              .castTo(DataType.FLOAT)
              .sumNumber()
              .doubleValue();
      examples += (double) labels.size(0);
    }
    return 100 * right / examples;
  }

  void save(DataOutputStream out) throws IOException {
    out.writeInt(epoch);
    out.writeInt(batch);
  }

  void restore(DataInputStream in) throws IOException {
    epoch = in.readInt();
    batch = in.readInt();
    current = null;
  }
}
