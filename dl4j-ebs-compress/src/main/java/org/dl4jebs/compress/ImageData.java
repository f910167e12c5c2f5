package org.dl4jebs.compress;

import static java.util.Objects.requireNonNull;

import java.nio.file.Path;
import org.dl4jebs.compress.internal.preparation.DataSource;
import org.dl4jebs.compress.internal.preparation.FolderSource;
import org.dl4jebs.compress.internal.preparation.IteratorSource;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;

/**
 * The images to compress a model with: a directory, or DL4J iterators. Labels are optional, since
 * the float model is the teacher; with them, accuracy is reported too. Immutable.
 *
 * <pre>{@code
 * ImageData.open(Path.of("flowers")).limit(2000)
 * }</pre>
 */
public final class ImageData {
  final DataSource source;

  private ImageData(DataSource source) {
    this.source = source;
  }

  /**
   * A directory of image files (in class folders or not, under {@code train} and {@code test} or
   * not), CIFAR binary batches or IDX files. It is read when a run starts.
   */
  public static ImageData open(Path directory) {
    return new ImageData(new FolderSource(requireNonNull(directory), Integer.MAX_VALUE, false));
  }

  /**
   * An iterator whose features are what the network takes. It is read once, into a temporary file
   * of at most 16 GB, and a fifth of it is set aside for testing. If its preprocessor is a
   * normalizer, the packed model applies that itself, and so takes raw pixels.
   */
  public static ImageData of(DataSetIterator train) {
    return new ImageData(IteratorSource.of(train, null));
  }

  /** As {@link #of(DataSetIterator)}, with test images of their own. */
  public static ImageData of(DataSetIterator train, DataSetIterator test) {
    return new ImageData(IteratorSource.of(train, requireNonNull(test)));
  }

  /** As {@link #of(DataSetIterator)}. It must have one input; its first labels are the classes. */
  public static ImageData of(MultiDataSetIterator train) {
    return new ImageData(IteratorSource.of(requireNonNull(train), null));
  }

  /** As {@link #of(MultiDataSetIterator)}, with test images of their own. */
  public static ImageData of(MultiDataSetIterator train, MultiDataSetIterator test) {
    return new ImageData(IteratorSource.of(requireNonNull(train), requireNonNull(test)));
  }

  /**
   * At most so many examples of each split: spread over a directory's classes, or an iterator's
   * first.
   *
   * @throws IllegalArgumentException if the count is not positive
   */
  public ImageData limit(int count) {
    if (count < 1) {
      throw new IllegalArgumentException("The limit must be at least 1, not " + count);
    }
    return new ImageData(source.limit(count));
  }

  /**
   * Turns a directory's colour images grey for a model with one channel, which is otherwise
   * refused.
   */
  public ImageData grey() {
    return source instanceof FolderSource ? new ImageData(((FolderSource) source).grey()) : this;
  }
}
