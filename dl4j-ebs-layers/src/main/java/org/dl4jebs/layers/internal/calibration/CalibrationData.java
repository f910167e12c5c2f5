package org.dl4jebs.layers.internal.calibration;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.dl4jebs.layers.internal.network.Cancellation;
import org.dl4jebs.layers.internal.network.Walker;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;

/** The first examples of an iterator, copied into batches small enough to walk a network with. */
public final class CalibrationData {

  // 64 ImageNet images hold more values for each channel than 512 of CIFAR's.
  public static final long FLOATS_FOR_RANGES = 10_000_000;

  // The refit also has each layer's covariances to estimate.
  public static final long FLOATS_FOR_REFIT = 20_000_000;

  // Each probe swaps a layer's weights, which takes several images to be worth it.
  public static final long PROBED_BATCH_FLOATS = 640_000;

  private CalibrationData() {}

  /** Rewinds the iterator, where it can be, both before and after. */
  public static List<INDArray[]> read(
      MultiDataSetIterator data, int mostExamples, long mostFloats, long batchFloats) {
    try {
      return readAll(data, mostExamples, mostFloats, batchFloats);
    } catch (RuntimeException e) {
      // Iterators that wait or read files answer an interrupt with exceptions of their own.
      Cancellation.check();
      throw e;
    }
  }

  private static List<INDArray[]> readAll(
      MultiDataSetIterator data, int mostExamples, long mostFloats, long batchFloats) {
    rewind(data);
    List<INDArray[]> batches = new ArrayList<>();
    long room = mostExamples;
    while (room > 0 && data.hasNext()) {
      Cancellation.check();
      INDArray[] features = data.next().getFeatures();
      long examples = features[0].size(0);
      long floatsEach =
          Math.max(
              1, Arrays.stream(features).mapToLong(INDArray::length).sum() / Math.max(1, examples));
      if (batches.isEmpty()) {
        room = Math.min(room, Math.max(1, mostFloats / floatsEach));
      }
      long taken = Math.min(room, examples);
      batches.addAll(Walker.slices(features, taken, batchFloats));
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
