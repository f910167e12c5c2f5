package org.dl4jebs.compress.internal.data;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Path;
import java.util.List;

/** The binary versions of CIFAR-10 and CIFAR-100: records of label bytes and three 32x32 planes. */
enum CifarBatches {
  TEN(10, 1, "data_batch_\\d+\\.bin", "test_batch\\.bin", "batches\\.meta\\.txt"),
  /** Each record has a coarse label, then the fine one that is used. */
  HUNDRED(100, 2, "train\\.bin", "test\\.bin", "fine_label_names\\.txt");

  private static final int IMAGE_BYTES = 3 * 32 * 32;

  private final int classCount;
  private final int labelBytes;
  private final String trainNames;
  private final String testNames;
  private final String classNamesFile;

  CifarBatches(
      int classCount, int labelBytes, String trainNames, String testNames, String classNamesFile) {
    this.classCount = classCount;
    this.labelBytes = labelBytes;
    this.trainNames = trainNames;
    this.testNames = testNames;
    this.classNamesFile = classNamesFile;
  }

  static boolean recognises(Listing listing) {
    return TEN.isIn(listing) || HUNDRED.isIn(listing);
  }

  static DataDirectory open(Listing listing) throws IOException {
    if (TEN.isIn(listing) && HUNDRED.isIn(listing)) {
      throw new IOException(
          listing.directory() + " holds both CIFAR-10 and CIFAR-100 files. Give each a directory.");
    }
    CifarBatches kind = TEN.isIn(listing) ? TEN : HUNDRED;
    RecordFiles records = new RecordFiles();
    try {
      kind.addAll(listing.files(kind.trainNames), true, records);
      kind.addAll(listing.files(kind.testNames), false, records);
      return records.toDataDirectory(listing.files(kind.classNamesFile), kind.classCount);
    } catch (IOException e) {
      records.close();
      throw e;
    }
  }

  private boolean isIn(Listing listing) {
    return !listing.files(trainNames + "|" + testNames).isEmpty();
  }

  private void addAll(List<Path> paths, boolean training, RecordFiles records) throws IOException {
    int stride = labelBytes + IMAGE_BYTES;
    for (Path path : paths) {
      RandomAccessFile file = records.open(path);
      long count = file.length() / stride;
      if (count == 0 || count > DataDirectory.MAX_EXAMPLES || file.length() % stride != 0) {
        throw refusal(
            path,
            String.format(
                "its %d bytes are not 1 to %d whole records of %d bytes",
                file.length(), DataDirectory.MAX_EXAMPLES, stride));
      }
      byte[] labels = new byte[(int) count];
      for (int i = 0; i < count; i++) {
        file.seek((long) i * stride + labelBytes - 1);
        int label = file.readUnsignedByte();
        if (label >= classCount) {
          throw refusal(path, "image " + (i + 1) + " has the label " + label);
        }
        labels[i] = (byte) label;
      }
      int[] shape = {3, 32, 32};
      records.add(
          new RecordFiles.Part(path, file, labelBytes, stride, shape, false), labels, training);
    }
  }

  private IOException refusal(Path path, String cause) {
    return new IOException(
        String.format(
            "%s is cut short, damaged or not a CIFAR-%d batch: %s. Get the file again.",
            path, classCount, cause));
  }
}
