package org.dl4jebs.compress.internal.data;

import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import java.util.zip.CRC32;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.internal.image.ClassScores;
import org.dl4jebs.compress.Augmentation;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Setting;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.data.Splitters;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;

/**
 * One pass of an iterator, copied to a temporary file. Its examples can then be held out, shuffled
 * and met again on resuming, whatever the iterator is like and however it reuses its memory.
 */
public final class RecordedExamples implements Closeable {
  private static final long MAX_BYTES = 16L << 30;
  private static final int NO_CLASS = -1;

  private final FileChannel file;
  private long[] exampleShape = {};
  private int[] labels = {};
  private int[] checksums = {};
  private long labelWidth;

  private RecordedExamples(FileChannel file) {
    this.file = file;
  }

  /** Reads up to {@code limit} examples, and rewinds the iterator before and after where it can. */
  public static RecordedExamples read(MultiDataSetIterator iterator, int limit, IntConsumer onBatch)
      throws IOException {
    RecordedExamples recorded =
        new RecordedExamples(
            FileChannel.open(
                TemporaryFiles.create(".floats"),
                StandardOpenOption.READ,
                StandardOpenOption.WRITE,
                StandardOpenOption.DELETE_ON_CLOSE));
    try {
      rewind(iterator);
      Splitters.skipToOwnPart(iterator);
      recorded.copy(iterator, limit, onBatch);
      rewind(iterator);
      return recorded;
    } catch (IOException | RuntimeException e) {
      recorded.close();
      throw e;
    }
  }

  private static void rewind(MultiDataSetIterator iterator) {
    if (iterator.resetSupported()) {
      iterator.reset();
    }
  }

  private void copy(MultiDataSetIterator iterator, int limit, IntConsumer onBatch)
      throws IOException {
    IntStream.Builder classes = IntStream.builder();
    IntStream.Builder sums = IntStream.builder();
    int count = 0;
    while (count < limit && iterator.hasNext()) {
      MultiDataSet batch = iterator.next();
      float[] values = featuresOf(batch);
      int rows = (int) batch.getFeatures(0).size(0);
      int[] batchClasses = classesOf(batch, rows);
      for (int row = 0; row < rows && count < limit; row++, count++) {
        if (count == DataDirectory.MAX_EXAMPLES
            || (count + 1L) * valuesEach() * Float.BYTES > MAX_BYTES) {
          throw Code.BAD_INPUT
              .because(
                  "The iterator gives more than the limit of %d GB or %,d examples. Take a part of"
                      + " it with %s.",
                  MAX_BYTES >> 30, DataDirectory.MAX_EXAMPLES, Setting.LIMIT)
              .refusal();
        }
        sums.add(append(values, row));
        classes.add(batchClasses[row]);
      }
      onBatch.accept(rows);
    }
    if (count == 0) {
      throw new IllegalArgumentException(
          "The iterator is empty. Give it a few hundred training examples or more.");
    }
    labels = classes.build().toArray();
    checksums = sums.build().toArray();
  }

  private float[] featuresOf(MultiDataSet batch) {
    if (batch.numFeatureArrays() != 1 || batch.getFeaturesMaskArray(0) != null) {
      throw new IllegalArgumentException(
          "The iterator has several inputs or a mask on its input, and compression in one call"
              + " takes one image. Use Ebs.convert and Trainer.");
    }
    long[] shape = batch.getFeatures(0).shape();
    shape = Arrays.copyOfRange(shape, 1, shape.length);
    if (exampleShape.length > 0 && !Arrays.equals(shape, exampleShape)) {
      throw new IllegalArgumentException(
          Text.format(
              "The iterator gives examples of both %s and %s, and a packed model has one input"
                  + " size. Resize them.",
              Arrays.toString(exampleShape), Arrays.toString(shape)));
    }
    exampleShape = shape;
    float[] values = Tensors.toFloats(batch.getFeatures(0));
    for (float value : values) {
      if (!Float.isFinite(value)) {
        throw new IllegalArgumentException(
            "The iterator gives the value " + value + ". Check its data and its preprocessor.");
      }
    }
    return values;
  }

  /** Reads one-hot or smoothed rows, and single class numbers. */
  private int[] classesOf(MultiDataSet batch, int rows) {
    int[] classes = new int[rows];
    Arrays.fill(classes, NO_CLASS);
    INDArray given = batch.numLabelsArrays() == 0 ? null : batch.getLabels(0);
    if (given == null || given.rank() > 2 || given.isEmpty() || given.size(0) != rows) {
      return classes;
    }
    labelWidth = given.length() / rows;
    int width = (int) labelWidth;
    float[] values = Tensors.toFloats(given);
    for (int row = 0; row < rows; row++) {
      int best = ClassScores.best(values, row * width, width);
      double sum =
          IntStream.range(row * width, (row + 1) * width)
              .mapToDouble(i -> Math.abs(values[i]))
              .sum();
      if (width == 1 && values[row] >= 0 && values[row] == Math.rint(values[row])) {
        classes[row] = (int) values[row];
      } else if (width > 1 && Math.abs(sum - 1) < 0.01) {
        classes[row] = best;
      }
    }
    return classes;
  }

  private int append(float[] values, int row) throws IOException {
    ByteBuffer bytes = ByteBuffer.allocate(valuesEach() * Float.BYTES);
    bytes.asFloatBuffer().put(values, row * valuesEach(), valuesEach());
    CRC32 checksum = new CRC32();
    checksum.update(bytes.array());
    try {
      while (bytes.hasRemaining()) {
        file.write(bytes);
      }
    } catch (IOException e) {
      throw TemporaryFiles.unwritable(e);
    }
    return (int) checksum.getValue();
  }

  /** The sizes of one example's features. */
  public long[] exampleShape() {
    return exampleShape.clone();
  }

  public int valuesEach() {
    return Math.toIntExact(Arrays.stream(exampleShape).reduce(1, Math::multiplyExact));
  }

  /** Whether every label names one of so many classes. */
  public boolean hasClasses(int classCount) {
    return (labelWidth == 1 || labelWidth == classCount)
        && Arrays.stream(labels).allMatch(label -> label >= 0 && label < classCount);
  }

  /**
   * The examples.
   *
   * @param format what their values are in
   * @param classCount 1 to leave out the labels
   */
  public ImageSet images(InputFormat format, int classCount) {
    return new ImageSet(new Store(format, classCount), IntStream.range(0, labels.length).toArray());
  }

  private float[] values(int example) {
    ByteBuffer bytes = ByteBuffer.allocate(valuesEach() * Float.BYTES);
    try {
      while (bytes.hasRemaining()) {
        if (file.read(bytes, (long) example * bytes.capacity() + bytes.position()) < 0) {
          throw new EOFException("The temporary copy of the iterator was cut short");
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    float[] values = new float[valuesEach()];
    bytes.flip().asFloatBuffer().get(values);
    return values;
  }

  @Override
  public void close() throws IOException {
    file.close();
  }

  private final class Store implements InputStore {
    private final InputFormat own;
    private final int classCount;

    Store(InputFormat own, int classCount) {
      this.own = own;
      this.classCount = classCount;
    }

    @Override
    public int classCount() {
      return classCount;
    }

    @Override
    public int label(int example) {
      return classCount == 1 ? 0 : labels[example];
    }

    @Override
    public int checksum(int example) {
      return checksums[example];
    }

    @Override
    public void write(
        int example,
        InputFormat format,
        Augmentation augmentation,
        SplittableRandom random,
        float[] values,
        int offset) {
      float[] stored = values(example);
      int height = own.height();
      int width = own.width();
      int top = augmentation == Augmentation.NONE ? 0 : Augmenter.shift(height, random);
      int left = augmentation == Augmentation.NONE ? 0 : Augmenter.shift(width, random);
      boolean mirrored = augmentation == Augmentation.FLIP && random.nextBoolean();
      int step = own.channelsLast() ? own.channels() : 1;
      for (int channel = 0; channel < own.channels(); channel++) {
        int plane = own.channelsLast() ? channel : channel * height * width;
        float deviation = format.deviation()[channel];
        float scale = own.deviation()[channel] / deviation;
        float shift = (own.mean()[channel] - format.mean()[channel]) / deviation;
        float black = -format.mean()[channel] / deviation;
        for (int at = 0; at < height * width; at++) {
          int y = at / width + top;
          int x = (mirrored ? width - 1 - at % width : at % width) + left;
          boolean inside = y >= 0 && y < height && x >= 0 && x < width;
          values[offset + plane + at * step] =
              inside ? stored[plane + (y * width + x) * step] * scale + shift : black;
        }
      }
    }
  }
}
