package org.dl4jebs.compress.internal.data;

import java.io.Closeable;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.dl4jebs.bd.internal.image.Image;

/** Raw images of one shape at fixed places in open files, as CIFAR and IDX both keep them. */
final class RecordFiles implements ImageSource, Closeable {
  private static final int MAX_NAMES_BYTES = 1 << 20;

  private final NavigableMap<Integer, Part> partsByFirstIndex = new TreeMap<>();
  private final List<RandomAccessFile> openFiles = new ArrayList<>();
  private final IntStream.Builder labels = IntStream.builder();
  private int size;
  private int trainSize;

  /** Opens a file, which stays open until this is closed. */
  RandomAccessFile open(Path file) throws IOException {
    RandomAccessFile open = new RandomAccessFile(file.toFile(), "r");
    openFiles.add(open);
    return open;
  }

  /** Adds a file's images. Training files come before test files. */
  void add(Part part, byte[] partLabels, boolean training) throws IOException {
    if (partLabels.length > DataDirectory.MAX_EXAMPLES - size) {
      throw new IOException(
          part.path
              + " takes the data over the limit of "
              + DataDirectory.MAX_EXAMPLES
              + " images.");
    }
    partsByFirstIndex.put(size, part);
    for (byte label : partLabels) {
      labels.add(label & 0xff);
    }
    size += partLabels.length;
    trainSize = training ? size : trainSize;
  }

  /** Ends the adding, naming the classes from the first of {@code namesFiles} if there is one. */
  DataDirectory toDataDirectory(List<Path> namesFiles, int leastClassCount) throws IOException {
    int[] all = labels.build().toArray();
    int needed = Arrays.stream(all).max().orElse(0) + 1;
    List<String> names =
        namesFiles.isEmpty()
            ? numbers(Math.max(needed, leastClassCount))
            : readNames(namesFiles.get(0), needed);
    Examples examples = new Examples(this, all, names.size());
    IntPredicate held =
        trainSize == size ? Sampling.testImages(all, names.size()) : i -> i >= trainSize;
    return new DataDirectory(
        names, examples.where(held.negate()), examples.where(held), trainSize < size, this);
  }

  @Override
  public Image read(int index) throws IOException {
    Map.Entry<Integer, Part> entry = locate(index);
    return entry.getValue().read(index - entry.getKey());
  }

  @Override
  public String name(int index) {
    Map.Entry<Integer, Part> entry = locate(index);
    return entry.getValue().path + ", image " + (index - entry.getKey() + 1);
  }

  @Override
  public void close() throws IOException {
    for (RandomAccessFile file : openFiles) {
      file.close();
    }
  }

  private Map.Entry<Integer, Part> locate(int index) {
    return Objects.requireNonNull(partsByFirstIndex.floorEntry(index));
  }

  private static List<String> numbers(int count) {
    return IntStream.range(0, count).mapToObj(Integer::toString).collect(Collectors.toList());
  }

  /** Those of a file of names that are not blank. */
  static List<String> readLines(Path file) throws IOException {
    if (Files.size(file) > MAX_NAMES_BYTES) {
      throw new IOException(file + " is over 1 MB. It should hold one class name on each line.");
    }
    return decodeText(file)
        .lines()
        .map(line -> Normalizer.normalize(line.strip(), Normalizer.Form.NFC))
        .filter(line -> !line.isEmpty())
        .collect(Collectors.toList());
  }

  private static List<String> readNames(Path file, int needed) throws IOException {
    List<String> names = readLines(file);
    if (names.size() < needed || new HashSet<>(names).size() < names.size()) {
      throw new IOException(
          String.format(
              "%s has %d different names on %d lines, but the labels run from 0 to %d. Give each"
                  + " class a line of its own, or get the data again if its labels are damaged.",
              file, new HashSet<>(names).size(), names.size(), needed - 1));
    }
    return names;
  }

  private static String decodeText(Path file) throws IOException {
    byte[] bytes = Files.readAllBytes(file);
    boolean utf16 = bytes.length > 1 && (bytes[0] & 0xfe) == 0xfe;
    Charset charset = utf16 ? StandardCharsets.UTF_16 : StandardCharsets.UTF_8;
    String advice = file + " is not UTF-8 text. Save it as UTF-8.";
    try {
      String text = charset.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
      if (text.indexOf(0) >= 0) {
        throw new IOException(advice);
      }
      return text.replace("\ufeff", "");
    } catch (CharacterCodingException e) {
      throw new IOException(advice, e);
    }
  }

  /** One file's images: where the first starts, how far apart they are, and their shape. */
  static final class Part {
    private final Path path;
    private final RandomAccessFile file;
    private final long start;
    private final int stride;
    private final int[] shape;
    private final boolean interleaved;

    Part(
        Path path,
        RandomAccessFile file,
        long start,
        int stride,
        int[] shape,
        boolean interleaved) {
      this.path = path;
      this.file = file;
      this.start = start;
      this.stride = stride;
      this.shape = shape;
      this.interleaved = interleaved;
    }

    Image read(int index) throws IOException {
      int channels = shape[0];
      int area = shape[1] * shape[2];
      byte[] stored = new byte[channels * area];
      synchronized (this) {
        file.seek(start + (long) index * stride);
        file.readFully(stored);
      }
      byte[] planes = interleaved ? new byte[stored.length] : stored;
      for (int i = 0; interleaved && i < stored.length; i++) {
        planes[i % channels * area + i / channels] = stored[i];
      }
      return new Image(channels, shape[1], shape[2], planes);
    }
  }
}
