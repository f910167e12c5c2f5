package org.dl4jebs.layers;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.dl4jebs.layers.internal.network.Walker;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;

/** The first examples of an iterator, copied into batches small enough to walk a network with. */
final class CalibrationData {

  // 64 ImageNet images hold more values for each channel than 512 of CIFAR's.
  private static final long TOTAL_FLOATS = 10_000_000;

  private CalibrationData() {}

  /** Rewinds the iterator, where it can be, both before and after. */
  static List<INDArray[]> read(MultiDataSetIterator data, int mostExamples) {
    rewind(data);
    List<INDArray[]> batches = new ArrayList<>();
    long room = mostExamples;
    while (room > 0 && data.hasNext()) {
      INDArray[] features = data.next().getFeatures();
      long examples = features[0].size(0);
      long floatsEach =
          Math.max(
              1, Arrays.stream(features).mapToLong(INDArray::length).sum() / Math.max(1, examples));
      if (batches.isEmpty()) {
        room = Math.min(room, Math.max(1, TOTAL_FLOATS / floatsEach));
      }
      long taken = Math.min(room, examples);
      batches.addAll(Walker.slices(features, taken));
      room -= taken;
    }
    rewind(data);
    if (batches.isEmpty()) {
      throw new IllegalArgumentException(
          "The calibration data is empty: give it a few hundred training examples");
    }
    return batches;
  }

  private static void rewind(MultiDataSetIterator data) {
    if (data.resetSupported()) {
      data.reset();
    }
  }
}
