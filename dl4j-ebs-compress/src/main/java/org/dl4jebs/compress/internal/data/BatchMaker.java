package org.dl4jebs.compress.internal.data;

import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.compress.Augmentation;
import org.nd4j.linalg.dataset.DataSet;

/** What is in each batch of each epoch: a pure function, which needs no ND4J and no state. */
final class BatchMaker {
  final ImageSet images;
  final int batchSize;
  private final InputFormat format;

  private final Augmentation augmentation;
  private final long seed;

  BatchMaker(
      ImageSet images, InputFormat format, int batchSize, Augmentation augmentation, long seed) {

    if (batchSize < 1 || images.size() == 0) {
      throw new IllegalArgumentException("A batch needs at least one image.");
    }
    this.images = images;
    this.format = format;

    this.batchSize = Math.min(batchSize, images.size());
    this.augmentation = augmentation;
    this.seed = seed;
    if ((long) this.batchSize * inputSize() > Integer.MAX_VALUE / Float.BYTES) {
      throw new IllegalArgumentException(
          "A batch of "
              + batchSize
              + " inputs of "
              + format
              + " is over 2 GB. Use a smaller batch.");
    }
  }

  int perEpoch() {
    return (images.size() + batchSize - 1) / batchSize;
  }

  int inputSize() {
    return Inputs.size(format);
  }

  int[] order(int epoch) {
    return Seeds.permutation(images.size(), Seeds.random(seed, epoch));
  }

  Batch make(int[] order, int epoch, int batch) {
    int first = batch * batchSize;
    Batch made = new Batch();
    for (int row = 0; row < batchSize; row++) {
      int index = order[(first + row) % order.length];
      images.write(
          index,
          format,
          augmentation,
          Seeds.random(seed, epoch, first + row),
          made.features,
          row * inputSize());
      made.labels[row * images.classCount() + images.label(index)] = 1;
    }
    return made;
  }

  /** A batch on the Java heap. */
  final class Batch {
    private final float[] features = new float[batchSize * inputSize()];
    private final float[] labels = new float[batchSize * images.classCount()];

    DataSet toDataSet() {
      return new DataSet(
          Inputs.toBatch(features, format), Inputs.array(labels, batchSize, images.classCount()));
    }
  }
}
