package org.dl4jebs.compress.internal.data;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.SortedMap;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.zip.CRC32;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.ResizeFilter;
import org.dl4jebs.bd.internal.image.Framing;
import org.dl4jebs.bd.internal.image.Image;
import org.dl4jebs.compress.Augmentation;
import org.jspecify.annotations.Nullable;

/**
 * Images reduced to what one input format needs. As many as fit a fixed share of memory stay
 * decoded; the rest are read from disk again at each use, with the same result.
 */
public final class DecodedImages implements InputStore {
  private static final long MAX_CACHE_BYTES = 512L << 20;
  private static final int CACHE_OVERHEAD_PER_IMAGE = 48;

  private final Examples examples;
  private final Framing framing;
  private final ResizeFilter filter;
  private final SortedMap<Integer, String> failures = new ConcurrentSkipListMap<>();
  private final int[] checksums;
  private final @Nullable Image[] cache;
  private final AtomicLong freeBytes;

  /**
   * Decodes every example once, which finds those that cannot be read.
   *
   * @param onImage run after each image, on any thread
   */
  public DecodedImages(Examples examples, InputFormat format, Runnable onImage) {
    this(
        examples, format, onImage, Math.min(MAX_CACHE_BYTES, Runtime.getRuntime().maxMemory() / 4));
  }

  DecodedImages(Examples examples, InputFormat format, Runnable onImage, long cacheBytes) {
    this.examples = examples;
    framing = new Framing(format);
    filter = format.resizeFilter();
    checksums = new int[examples.size()];
    cache = new Image[examples.size()];
    freeBytes = new AtomicLong(cacheBytes);
    IntStream.range(0, examples.size())
        .parallel()
        .forEach(
            example -> {
              load(example);
              onImage.run();
            });
  }

  private void load(int example) {
    try {
      Image image = framing.reduce(examples.read(example, filter));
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

  public ImageSet readable() {
    return new ImageSet(
        this,
        IntStream.range(0, examples.size())
            .filter(example -> !failures.containsKey(example))
            .toArray());
  }

  /** The name of each image that could not be read, with the cause. */
  public List<String> skipped() {
    List<String> lines = new ArrayList<>();
    failures.forEach((example, cause) -> lines.add(examples.name(example) + ": " + cause));
    return lines;
  }

  @Override
  public int classCount() {
    return examples.classCount();
  }

  @Override
  public int label(int example) {
    return examples.label(example);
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
    new Framing(format)
        .write(Augmenter.apply(augmentation, reduced(example), format, random), values, offset);
  }

  private Image reduced(int example) {
    Image cached = cache[example];
    try {
      return cached != null ? cached : framing.reduce(examples.read(example, filter));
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
