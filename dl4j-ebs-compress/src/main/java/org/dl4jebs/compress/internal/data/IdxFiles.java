package org.dl4jebs.compress.internal.data;

import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.zip.GZIPInputStream;
import java.util.zip.ZipException;

/** MNIST's format: a file of images and a file of labels for each split, gzipped or not. */
final class IdxFiles {
  private static final String TRAIN = ".*train.*";
  private static final String TEST = ".*(t10k|test|val).*";
  private static final String SUFFIX = ".*(idx\\d?|ubyte)(\\.gz)?";
  private static final int UNSIGNED_BYTES = 0x08;
  private static final int MAX_SIDE = 4096;
  private static final long MAX_BYTES = 64L << 30;

  /** No deflate stream expands by more than this. */
  private static final int MAX_INFLATION = 1032;

  private IdxFiles() {}

  static boolean recognises(Listing listing) {
    return !listing.files("(" + TRAIN + "|" + TEST + ")(images|labels)" + SUFFIX).isEmpty();
  }

  static DataDirectory open(Listing listing) throws IOException {
    RecordFiles records = new RecordFiles();
    try {
      addSplit(listing, true, records);
      addSplit(listing, false, records);
      return records.toDataDirectory(listing.files("classes\\.txt"), 2);
    } catch (IOException e) {
      records.close();
      throw e;
    }
  }

  private static void addSplit(Listing listing, boolean training, RecordFiles records)
      throws IOException {
    String split = training ? TRAIN : "(?!" + TRAIN + ")" + TEST;
    Optional<Path> imagesFile = only(listing.files(split + "images" + SUFFIX));
    Optional<Path> labelsFile = only(listing.files(split + "labels" + SUFFIX));
    if (imagesFile.isEmpty() && labelsFile.isEmpty()) {
      return;
    }
    if (imagesFile.isEmpty() || labelsFile.isEmpty()) {
      throw new IOException(
          String.format(
              "%s has no %s file beside it. Put the two in one directory.",
              imagesFile.orElseGet(labelsFile::get), imagesFile.isEmpty() ? "images" : "labels"));
    }
    try (Tensor images = new Tensor(imagesFile.get());
        Tensor labels = new Tensor(labelsFile.get())) {
      labels.readHeader(1, 1);
      images.readHeader(3, 4);
      if (labels.sizes[0] != images.sizes[0]) {
        throw new IOException(
            String.format(
                "%s has %d images, but %s has %d labels. Use the two files that belong together.",
                images.path, images.sizes[0], labels.path, labels.sizes[0]));
      }
      ByteArrayOutputStream labelBytes = new ByteArrayOutputStream();
      labels.copyBody(labelBytes);
      records.add(images.toPart(records), labelBytes.toByteArray(), training);
    }
  }

  /** A file and its own gzipped copy count as one. */
  private static Optional<Path> only(List<Path> files) throws IOException {
    if (files.stream().map(f -> Listing.lowerCaseName(f).replace(".gz", "")).distinct().count()
        > 1) {
      throw new IOException(
          files.stream().map(Path::toString).collect(Collectors.joining(" and "))
              + " are for the same split. Keep one data set in a directory.");
    }
    return files.stream().findFirst();
  }

  /** One IDX file being read. */
  private static final class Tensor implements AutoCloseable {
    private final Path path;
    private InputStream in;
    private boolean gzipped;
    private int[] sizes = {};
    private long bodyBytes = 1;

    Tensor(Path path) throws IOException {
      this.path = path;
      in = new BufferedInputStream(Files.newInputStream(path));
    }

    void readHeader(int leastRank, int greatestRank) throws IOException {
      try {
        in.mark(2);
        gzipped = in.read() == 0x1f && in.read() == 0x8b;
        in.reset();
        in = gzipped ? new GZIPInputStream(in, 1 << 16) : in;
        DataInputStream header = new DataInputStream(in);
        int magic = header.readInt();
        int rank = magic & 0xff;
        if (magic >>> 8 != UNSIGNED_BYTES || rank < leastRank || rank > greatestRank) {
          throw refusal(
              "it is not an IDX file of unsigned bytes in " + leastRank + " dimension(s)");
        }
        sizes = new int[rank];
        for (int i = 0; i < rank; i++) {
          sizes[i] = header.readInt();
        }
      } catch (EOFException | ZipException e) {
        throw refusal("its header is damaged or cut short");
      }
      checkSizes();
    }

    private void checkSizes() throws IOException {
      int[] limits = {DataDirectory.MAX_EXAMPLES, MAX_SIDE, MAX_SIDE, 3};
      for (int i = 0; i < sizes.length; i++) {
        bodyBytes *= sizes[i];
        if (sizes[i] < 1
            || sizes[i] > limits[i]
            || (i == 3 && sizes[i] == 2)
            || bodyBytes > MAX_BYTES) {
          throw refusal(
              String.format(
                  "its header claims the shape %s, and the limits are %d images, %d pixels a side,"
                      + " 1 or 3 channels and %d GB",
                  Arrays.toString(sizes), limits[0], MAX_SIDE, MAX_BYTES >> 30));
        }
      }
      long length = Files.size(path);
      if (gzipped ? bodyBytes > length * MAX_INFLATION : headerBytes() + bodyBytes != length) {
        throw wrongLength();
      }
    }

    /** Images are read at random, so a gzipped file is first inflated into a temporary one. */
    RecordFiles.Part toPart(RecordFiles records) throws IOException {
      int[] shape = {sizes.length == 4 ? sizes[3] : 1, sizes[1], sizes[2]};
      int stride = shape[0] * shape[1] * shape[2];
      if (!gzipped) {
        return new RecordFiles.Part(
            path, records.open(path), headerBytes(), stride, shape, shape[0] > 1);
      }
      Path inflated = TemporaryFiles.create(".idx");
      try (OutputStream out = Files.newOutputStream(inflated)) {
        copyBody(out);
        RandomAccessFile file = records.open(inflated);
        return new RecordFiles.Part(path, file, 0, stride, shape, shape[0] > 1);
      } finally {
        // Unlinked while open, it vanishes however the process ends. Windows refuses that.
        if (!inflated.toFile().delete()) {
          inflated.toFile().deleteOnExit();
        }
      }
    }

    void copyBody(OutputStream out) throws IOException {
      byte[] buffer = new byte[1 << 16];
      long copied = 0;
      try {
        for (int read = in.read(buffer); read >= 0 && copied <= bodyBytes; read = in.read(buffer)) {
          out.write(buffer, 0, read);
          copied += read;
        }
      } catch (EOFException | ZipException e) {
        throw refusal("its compressed data is damaged or cut short");
      }
      if (copied != bodyBytes) {
        throw wrongLength();
      }
    }

    private int headerBytes() {
      return 4 + 4 * sizes.length;
    }

    private IOException wrongLength() {
      return refusal("its length does not fit the shape in its header, " + Arrays.toString(sizes));
    }

    private IOException refusal(String cause) {
      return new IOException(path + " cannot be used: " + cause + ". Get the file again.");
    }

    @Override
    public void close() throws IOException {
      in.close();
    }
  }
}
