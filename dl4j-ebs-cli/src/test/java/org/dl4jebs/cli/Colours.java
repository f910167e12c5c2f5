package org.dl4jebs.cli;

import java.awt.image.BufferedImage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import javax.imageio.ImageIO;

/** Noisy 8x8 images whose class is their colour, so that a wrong channel order shows at once. */
final class Colours {
  static final List<String> CLASSES = List.of("blue", "green &copy", "red");

  private Colours() {}

  static Path write(Path root) throws IOException {
    SplittableRandom random = new SplittableRandom(1);
    for (int i = 0; i < 90; i++) {
      BufferedImage image = new BufferedImage(8, 8, BufferedImage.TYPE_INT_RGB);
      for (int at = 0; at < 64; at++) {
        image.setRGB(at % 8, at / 8, (random.nextInt() & 0x3f5f7f) | 0x80 << 8 * (i % 3));
      }
      Path folder = root.resolve(i < 72 ? "train" : "test").resolve(CLASSES.get(i % 3));
      ImageIO.write(image, "png", Files.createDirectories(folder).resolve(i + ".png").toFile());
    }
    return root;
  }

  static Path red(Path root) {
    return root.resolve("test/red/74.png");
  }
}
