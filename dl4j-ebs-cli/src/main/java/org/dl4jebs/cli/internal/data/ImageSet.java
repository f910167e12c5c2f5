package org.dl4jebs.cli.internal.data;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.zip.CRC32;
import org.jspecify.annotations.Nullable;

/**
 * Examples that are known to be readable, reduced to what one input shape needs. As many as fit a
 * fixed share of memory stay decoded; the rest are read from disk again at each use, with the same
 * result.
 */
public final class ImageSet {
  private static final long MAX_CACHE_BYTES = 512L << 20;
  private static final int CACHE_OVERHEAD_PER_IMAGE = 48;
  private static final int STATISTICS_SAMPLE = 2000;

  private final Decoded decoded;
  private final int[] members;

  private ImageSet(Decoded decoded, int[] members) {
    this.decoded = decoded;
    this.members = members;
  }

  /**
   * Decodes every example once, leaving out those that cannot be read.
   *
   * @param onImage run after each image, on any thread
   */
  public static ImageSet load(Examples examples, InputShape shape, Runnable onImage) {
    long cacheBytes = Math.min(MAX_CACHE_BYTES, Runtime.getRuntime().maxMemory() / 4);
    return load(examples, shape, onImage, cacheBytes);
  }

  static ImageSet load(Examples examples, InputShape shape, Runnable onImage, long cacheBytes) {
    Decoded decoded = new Decoded(examples, shape, cacheBytes);
    IntStream.range(0, examples.size())
        .parallel()
        .forEach(
            example -> {
              decoded.load(example);
              onImage.run();
            });
    IntPredicate readable = example -> !decoded.failures.containsKey(example);
    return new ImageSet(decoded, IntStream.range(0, examples.size()).filter(readable).toArray());
  }

  public int size() {
    return members.length;
  }

  /** The name of each image that was left out, with the cause. */
  public List<String> skipped() {
    List<String> lines = new ArrayList<>();
    for (Map.Entry<Integer, String> failure : decoded.failures.entrySet()) {
      lines.add(decoded.examples.name(failure.getKey()) + ": " + failure.getValue());
    }
    return lines;
  }

  /** A number that changes if the pixels, the labels or their order do. */
  public long fingerprint() {
    long hash = 0;
    for (int i = 0; i < size(); i++) {
      hash = Seeds.random(hash, decoded.checksums[members[i]], label(i)).nextLong();
    }
    return hash;
  }

  /** Two parts: the rest, and {@code share} of each class. */
  public List<ImageSet> split(double share, long seed) {
    IntPredicate held = Holdout.of(labels(), classCount(), share, seed);
    return List.of(where(held.negate()), where(held));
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

  /** The format that gives these images a mean of 0 and a deviation of 1 in each channel. */
  public InputFormat standardizing(ChannelOrder order) {
    InputShape shape = decoded.shape;
    InputFormat raw = InputFormat.raw(shape, order);
    int count = Math.min(size(), STATISTICS_SAMPLE);
    int area = shape.height() * shape.width();
    double[] sums = new double[shape.channels()];
    double[] squares = new double[shape.channels()];
    for (int i = 0; i < count; i++) {
      float[] pixels = input((int) ((long) i * size() / count), raw);
      for (int at = 0; at < pixels.length; at++) {
        sums[at / area] += pixels[at];
        squares[at / area] += (double) pixels[at] * pixels[at];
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
    return new InputFormat(shape, order, false, means, deviations);
  }

  /** One image as a model's input, without augmentation. */
  public float[] input(int index, InputFormat format) {
    float[] values = new float[shapeFor(format).size()];
    format.write(decoded.shape.centre(image(index)), values, 0);
    return values;
  }

  public int label(int index) {
    return decoded.examples.label(members[index]);
  }

  /**
   * A new order in each epoch. Every batch has the same size: the last is filled up with the
   * epoch's first images, since a very short one would upset batch norm.
   */
  public BatchIterator shuffled(
      InputFormat format, int batchSize, Augmentation augmentation, long seed) {
    return new BatchIterator(new Batches(this, format, batchSize, augmentation, seed));
  }

  int classCount() {
    return decoded.examples.classCount();
  }

  InputShape shapeFor(InputFormat format) {
    if (!format.shape().equals(decoded.shape)) {
      throw new IllegalArgumentException(
          "These images were loaded for " + decoded.shape + ", not " + format.shape() + ".");
    }
    return decoded.shape;
  }

  Image image(int index) {
    return decoded.get(members[index]);
  }

  private int[] labels() {
    return IntStream.range(0, size()).map(this::label).toArray();
  }

  private ImageSet where(IntPredicate keep) {
    return new ImageSet(
        decoded, IntStream.range(0, size()).filter(keep).map(i -> members[i]).toArray());
  }

  /** The outcome of decoding, which subsets share. */
  private static final class Decoded {
    final Examples examples;
    final InputShape shape;
    final SortedMap<Integer, String> failures = new ConcurrentSkipListMap<>();
    final int[] checksums;
    private final @Nullable Image[] cache;
    private final AtomicLong freeBytes;

    Decoded(Examples examples, InputShape shape, long cacheBytes) {
      this.examples = examples;
      this.shape = shape;
      checksums = new int[examples.size()];
      cache = new Image[examples.size()];
      freeBytes = new AtomicLong(cacheBytes);
    }

    void load(int example) {
      try {
        Image image = shape.reduce(examples.read(example));
        CRC32 checksum = new CRC32();
        checksum.update(image.planes);
        checksums[example] = (int) checksum.getValue();
        if (freeBytes.addAndGet(-(long) image.planes.length - CACHE_OVERHEAD_PER_IMAGE) >= 0) {
          cache[example] = image;
        }
      } catch (IOException e) {
        failures.put(example, String.valueOf(e.getMessage()));
      }
    }

    Image get(int example) {
      Image cached = cache[example];
      try {
        return cached != null ? cached : shape.reduce(examples.read(example));
      } catch (IOException e) {
        throw new UncheckedIOException(
            examples.name(example)
                + " can no longer be read: "
                + e.getMessage()
                + ". Restore it, and leave the data alone during a run.",
            e);
      }
    }
  }
}
