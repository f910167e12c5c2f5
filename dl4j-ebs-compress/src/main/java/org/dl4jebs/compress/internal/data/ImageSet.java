package org.dl4jebs.compress.internal.data;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.compress.Augmentation;

/** An immutable choice of examples that are known to be readable. */
public final class ImageSet {
  private static final int STATISTICS_SAMPLE = 2000;

  private final InputStore store;
  private final int[] members;

  ImageSet(InputStore store, int[] members) {
    this.store = store;
    this.members = members;
  }

  public int size() {
    return members.length;
  }

  /** 1 for images without labels. */
  public int classCount() {
    return store.classCount();
  }

  public int label(int index) {
    return store.label(members[index]);
  }

  public int[] labels() {
    return IntStream.range(0, size()).map(this::label).toArray();
  }

  /** A number that changes if the pixels, the labels or their order do. */
  public long fingerprint() {
    long hash = 0;
    for (int i = 0; i < size(); i++) {
      hash = Seeds.random(hash, store.checksum(members[i]), label(i)).nextLong();
    }
    return hash;
  }

  /** At most {@code count} images, as nearly the same number of each class as there can be. */
  public ImageSet limit(int count) {
    return where(Sampling.even(labels(), classCount(), count));
  }

  /** Two parts: the rest, and {@code share} of each class. */
  public List<ImageSet> split(double share, long seed) {
    return split(Sampling.share(labels(), classCount(), share, seed));
  }

  /** Two parts: the rest, and at most so many, spread over the classes within a share of each. */
  public List<ImageSet> holdOut(int most, double share, long seed) {
    int[] labels = labels();
    int[] offered =
        IntStream.range(0, size())
            .filter(Sampling.share(labels, classCount(), share, seed))
            .toArray();
    IntPredicate taken =
        Sampling.even(Arrays.stream(offered).map(i -> labels[i]).toArray(), classCount(), most);
    BitSet held = new BitSet();
    IntStream.range(0, offered.length).filter(taken).forEach(i -> held.set(offered[i]));
    return split(held::get);
  }

  /** Two parts: the training and the test images of data that names no test images. */
  public List<ImageSet> splitOffTest() {
    return split(Sampling.testImages(labels(), classCount()));
  }

  private List<ImageSet> split(IntPredicate held) {
    return List.of(where(held.negate()), where(held));
  }

  /**
   * Repeats the images of rare classes until each has half of an even share, so that training does
   * not forget them. The set grows by at most a half.
   */
  public ImageSet withRareClassesRepeated() {
    int[] sizes = Sampling.classSizes(labels(), classCount());
    long present = Arrays.stream(sizes).filter(count -> count > 0).count();
    long least = size() / (2 * present);
    return new ImageSet(
        store,
        IntStream.range(0, size())
            .flatMap(
                i ->
                    IntStream.generate(() -> members[i])
                        .limit(Math.max(1, least / sizes[label(i)])))
            .toArray());
  }

  /** The images of at most {@code count} classes, chosen at random. Labels keep their numbers. */
  public ImageSet sampleOfClasses(int count, long seed) {
    int[] present = Arrays.stream(labels()).distinct().sorted().toArray();
    boolean[] chosen = new boolean[classCount()];
    Arrays.stream(Seeds.permutation(present.length, Seeds.random(seed)))
        .limit(count)
        .forEach(i -> chosen[present[i]] = true);
    return where(i -> chosen[label(i)]);
  }

  /** The format, normalized so that these images have a mean of 0 and a deviation of 1. */
  public InputFormat standardizing(InputFormat format) {
    InputFormat raw = Inputs.raw(format);
    int count = Math.min(size(), STATISTICS_SAMPLE);
    int area = format.height() * format.width();
    double[] sums = new double[format.channels()];
    double[] squares = new double[format.channels()];
    for (int i = 0; i < count; i++) {
      float[] pixels = inputs((int) ((long) i * size() / count), 1, raw);
      for (int at = 0; at < pixels.length; at++) {
        int channel = format.channelsLast() ? at % sums.length : at / area;
        sums[channel] += pixels[at];
        squares[channel] += (double) pixels[at] * pixels[at];
      }
    }
    float[] means = new float[sums.length];
    float[] deviations = new float[sums.length];
    for (int channel = 0; channel < sums.length; channel++) {
      double mean = sums[channel] / count / area;
      means[channel] = (float) mean;
      // A constant channel must not be divided by zero.
      deviations[channel] =
          (float) Math.sqrt(Math.max(1, squares[channel] / count / area - mean * mean));
    }
    return format.withNormalization(means, deviations);
  }

  /** Up to {@code count} images from {@code first} on, as inputs without augmentation. */
  public float[] inputs(int first, int count, InputFormat format) {
    int taken = Math.min(count, size() - first);
    float[] values = new float[taken * Inputs.size(format)];
    IntStream.range(0, taken)
        .parallel()
        .forEach(
            i ->
                write(
                    first + i,
                    format,
                    Augmentation.NONE,
                    Seeds.random(),
                    values,
                    i * Inputs.size(format)));
    return values;
  }

  /**
   * A new order in each epoch. Every batch has the same size: the last is filled up with the
   * epoch's first images, since a very short one would upset batch norm.
   */
  public BatchIterator shuffled(
      InputFormat format, int batchSize, Augmentation augmentation, long seed) {
    return new BatchIterator(new BatchMaker(this, format, batchSize, augmentation, seed));
  }

  void write(
      int index,
      InputFormat format,
      Augmentation augmentation,
      SplittableRandom random,
      float[] values,
      int offset) {
    store.write(members[index], format, augmentation, random, values, offset);
  }

  private ImageSet where(IntPredicate keep) {
    return new ImageSet(
        store, IntStream.range(0, size()).filter(keep).map(i -> members[i]).toArray());
  }
}
