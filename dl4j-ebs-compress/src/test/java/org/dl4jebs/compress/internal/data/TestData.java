package org.dl4jebs.compress.internal.data;

import java.awt.image.BufferedImage;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.URISyntaxException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import javax.imageio.ImageIO;
import org.dl4jebs.bd.ResizeFilter;
import org.dl4jebs.bd.internal.image.Image;
import org.dl4jebs.bd.internal.image.ImageFile;

/** Small files of every format that the readers take. */
final class TestData {
  private TestData() {}

  static List<Path> images() throws IOException, URISyntaxException {
    try (Stream<Path> files = Files.list(Path.of(TestData.class.getResource("/images").toURI()))) {
      return files.sorted().collect(Collectors.toList());
    }
  }

  static Image decode(byte[] file) throws IOException {
    return ImageFile.decode(file, ImageFile.UNNAMED, ResizeFilter.ANTIALIASED);
  }

  static void writePng(Path file, int height, int width, int rgb) throws IOException {
    BufferedImage image = new BufferedImage(width, height, BufferedImage.TYPE_INT_RGB);
    int[] pixels = new int[height * width];
    Arrays.fill(pixels, rgb);
    image.setRGB(0, 0, width, height, pixels, 0, width);
    Files.createDirectories(file.getParent());
    ImageIO.write(image, "png", file.toFile());
  }

  /** An IDX file whose values count up, modulo {@code period}. */
  static byte[] idx(int period, int... sizes) {
    int count = Arrays.stream(sizes).reduce(1, (a, b) -> a * b);
    ByteBuffer file =
        ByteBuffer.allocate(4 + 4 * sizes.length + count).putInt(0x800 + sizes.length);
    Arrays.stream(sizes).forEach(file::putInt);
    for (int i = 0; i < count; i++) {
      file.put((byte) (i % period));
    }
    return file.array();
  }

  /** Image {@code i} has the label {@code i % 10} and planes of i, 100 and 200. */
  static byte[] cifar(int count, int labelBytes) {
    ByteBuffer file = ByteBuffer.allocate(count * (labelBytes + 3072));
    for (int i = 0; i < count; i++) {
      file.position(file.position() + labelBytes - 1).put((byte) (i % 10));
      for (int at = 0; at < 3072; at++) {
        file.put((byte) (at < 1024 ? i : at / 1024 * 100));
      }
    }
    return file.array();
  }

  static byte[] gzip(byte[] plain) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(bytes)) {
      out.write(plain);
    }
    return bytes.toByteArray();
  }
}
