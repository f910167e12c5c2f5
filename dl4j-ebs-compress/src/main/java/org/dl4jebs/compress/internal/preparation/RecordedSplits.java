package org.dl4jebs.compress.internal.preparation;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.data.RecordedExamples;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.ProgressMeter;
import org.dl4jebs.compress.internal.messages.Setting;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;

/** The splits of one or two iterators, once they have been read. */
final class RecordedSplits implements Splits {
  private final List<RecordedExamples> recorded = new ArrayList<>();
  private List<ImageSet> splits = List.of();

  /** First the training iterator, then any test iterator. */
  RecordedExamples record(
      MultiDataSetIterator iterator, int limit, String taskName, Messages messages)
      throws IOException {
    try (ProgressMeter task = messages.task(taskName, 0)) {
      recorded.add(RecordedExamples.read(iterator, limit, task::advance));
    }
    return recorded.get(recorded.size() - 1);
  }

  /** Labels are kept if they all name one of so many classes. */
  void settle(InputFormat format, int classCount) {
    for (RecordedExamples examples : recorded) {
      if (examples.valuesEach() != Inputs.size(format)) {
        throw Code.DATA_MISMATCH
            .because(
                "The iterator gives examples of %s, but the model takes %s. Give the iterator"
                    + " that it was trained with, or the right %s.",
                Arrays.toString(examples.exampleShape()), format, Setting.INPUT_SHAPE)
            .refusal();
      }
    }
    int classes =
        recorded.stream().allMatch(examples -> examples.hasClasses(classCount)) ? classCount : 1;
    splits =
        recorded.stream()
            .map(examples -> examples.images(format, classes))
            .collect(Collectors.toList());
    if (!hasOwnTestSplit()) {
      splits = splits.get(0).splitOffTest();
    }
    if (splits.get(1).size() == 0) {
      throw new IllegalArgumentException(
          "The iterator has too few examples to test on some. Give it two or more of a class.");
    }
  }

  @Override
  public ImageSet train(int atMost) {
    return splits.get(0).limit(atMost);
  }

  @Override
  public ImageSet test() {
    return splits.get(1);
  }

  @Override
  public boolean hasOwnTestSplit() {
    return recorded.size() > 1;
  }

  @Override
  public boolean isLabelled() {
    return test().classCount() > 1;
  }

  @Override
  public int skipped() {
    return 0;
  }

  @Override
  public void close() throws IOException {
    for (RecordedExamples examples : recorded) {
      examples.close();
    }
  }
}
