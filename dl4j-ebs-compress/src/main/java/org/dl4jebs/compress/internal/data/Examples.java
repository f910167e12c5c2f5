package org.dl4jebs.compress.internal.data;

import java.io.IOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.dl4jebs.bd.ResizeFilter;
import org.dl4jebs.bd.internal.image.Image;

/** An immutable choice of labelled images that are still on disk. */
public final class Examples {
  private static final int SURVEY_SIZE = 64;

  private final ImageSource source;
  private final int[] indices;
  private final int[] labels;
  private final int classCount;

  private Examples(ImageSource source, int[] indices, int[] labels, int classCount) {
    this.source = source;
    this.indices = indices;
    this.labels = labels;
    this.classCount = classCount;
  }

  /** Every image of a source. */
  Examples(ImageSource source, int[] labels, int classCount) {
    this(source, IntStream.range(0, labels.length).toArray(), labels, classCount);
  }

  /** The number of images, readable or not. */
  public int size() {
    return indices.length;
  }

  /** At most {@code count} examples, as nearly the same number of each class as there can be. */
  public Examples limit(int count) {
    return where(Sampling.even(labels, classCount, count));
  }

  /** Those that {@code limit(to)} has and {@code limit(from)} has not. */
  public Examples between(int from, int to) {
    return where(
        Sampling.even(labels, classCount, to)
            .and(Sampling.even(labels, classCount, from).negate()));
  }

  /** The same images, all with the label 0. */
  public Examples withoutLabels() {
    return renumbered(new int[classCount], 1);
  }

  /** The same images under new class numbers: class {@code c} becomes {@code numbers[c]}. */
  public Examples renumbered(int[] numbers, int newClassCount) {
    int[] renumbered = Arrays.stream(labels).map(label -> numbers[label]).toArray();
    return new Examples(source, indices, renumbered, newClassCount);
  }

  /** Looks at a few of the images. */
  public Survey survey() {
    Examples sample = limit(SURVEY_SIZE);
    Map<List<Integer>, Integer> sizes = new HashMap<>();
    int readable = 0;
    int colour = 0;
    for (int i = 0; i < sample.size(); i++) {
      Optional<Image> image = sample.tryRead(i);
      if (image.isPresent()) {
        sizes.merge(List.of(image.get().height, image.get().width), 1, Integer::sum);
        readable++;
        colour += image.get().isColour() ? 1 : 0;
      }
    }
    int half = readable / 2;
    Optional<List<Integer>> usual =
        sizes.keySet().stream().filter(size -> sizes.getOrDefault(size, 0) > half).findAny();
    return new Survey(colour > half, readable > 0 && colour == 0, usual, sizes.keySet());
  }

  private Optional<Image> tryRead(int example) {
    try {
      return Optional.of(read(example));
    } catch (IOException e) {
      return Optional.empty(); // It is reported when the images are loaded.
    }
  }

  int classCount() {
    return classCount;
  }

  int label(int example) {
    return labels[example];
  }

  Image read(int example) throws IOException {
    return source.read(indices[example]);
  }

  Image read(int example, ResizeFilter filter) throws IOException {
    return source.read(indices[example], filter);
  }

  String name(int example) {
    return source.name(indices[example]);
  }

  Examples where(IntPredicate keep) {
    int[] kept = IntStream.range(0, size()).filter(keep).toArray();
    return new Examples(
        source,
        Arrays.stream(kept).map(i -> indices[i]).toArray(),
        Arrays.stream(kept).map(i -> labels[i]).toArray(),
        classCount);
  }

  /** What a sample of the images is like. */
  public static final class Survey {
    private final boolean mostlyColour;
    private final boolean allGrey;
    private final Set<List<Integer>> sizes;
    private final Optional<List<Integer>> usualSize;

    private Survey(
        boolean mostlyColour,
        boolean allGrey,
        Optional<List<Integer>> usualSize,
        Set<List<Integer>> sizes) {
      this.sizes = sizes;
      this.mostlyColour = mostlyColour;
      this.allGrey = allGrey;
      this.usualSize = usualSize;
    }

    /** Whether more than half have colour. */
    public boolean mostlyColour() {
      return mostlyColour;
    }

    /** Whether none has colour. */
    public boolean allGrey() {
      return allGrey;
    }

    /** Each height and width that occurs. */
    public Set<List<Integer>> sizes() {
      return sizes;
    }

    /** The height and width that more than half share. */
    public Optional<List<Integer>> usualSize() {
      return usualSize;
    }
  }
}
