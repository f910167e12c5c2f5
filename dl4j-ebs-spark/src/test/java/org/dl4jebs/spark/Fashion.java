package org.dl4jebs.spark;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.zip.GZIPInputStream;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;

/** The command's sample of Fashion-MNIST, at half its width and height. */
final class Fashion {
  static final int SIZE = 14;
  static final int BATCH = 32;
  private static final Path SAMPLE =
      Path.of("../dl4j-ebs-cli/src/main/resources/org/dl4jebs/cli/fashion-mnist");

  private Fashion() {}

  /** Batches of the images {@code from} (inclusive) to {@code to}, of 5,500 in a fixed order. */
  static List<DataSet> batches(int from, int to) throws IOException {
    byte[] pixels = read("train-images-idx3-ubyte.gz", 16);
    byte[] labels = read("train-labels-idx1-ubyte.gz", 8);
    List<Integer> order = IntStream.range(0, labels.length).boxed().collect(Collectors.toList());
    Collections.shuffle(order, new Random(1));
    List<DataSet> batches = new ArrayList<>();
    for (int start = from; start + BATCH <= to; start += BATCH) {
      float[] features = new float[BATCH * SIZE * SIZE];
      float[][] classes = new float[BATCH][10];
      for (int i = 0; i < BATCH; i++) {
        int image = order.get(start + i);
        classes[i][labels[image]] = 1;
        for (int at = 0; at < 28 * 28; at++) {
          features[(i * SIZE + at / 56) * SIZE + at % 28 / 2] +=
              (pixels[image * 28 * 28 + at] & 0xff) / 512f;
        }
      }
      batches.add(
          new DataSet(
              Nd4j.createFromArray(features).reshape(BATCH, 1, SIZE, SIZE),
              Nd4j.createFromArray(classes)));
    }
    return batches;
  }

  private static byte[] read(String name, int header) throws IOException {
    try (InputStream in = new GZIPInputStream(Files.newInputStream(SAMPLE.resolve(name)))) {
      in.readNBytes(header);
      return in.readAllBytes();
    }
  }
}
