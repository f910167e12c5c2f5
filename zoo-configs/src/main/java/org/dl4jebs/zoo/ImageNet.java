package org.dl4jebs.zoo;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.stream.Collectors;

/** ImageNet's 1,000 classes, in the order of most pretrained networks' outputs. */
public final class ImageNet {
  private static final List<String> IDS = column(0);
  private static final List<String> NAMES = column(1);

  private ImageNet() {}

  /** Such as {@code n01440764}, which is what ImageNet calls a class's folder. */
  public static List<String> wordNetIds() {
    return IDS;
  }

  /** Such as {@code tench}. No two are alike. */
  public static List<String> classNames() {
    return NAMES;
  }

  private static List<String> column(int index) {
    try (InputStream in = ImageNet.class.getResourceAsStream("imagenet-classes.txt")) {
      return new String(requireNonNull(in).readAllBytes(), UTF_8)
          .lines()
          .map(line -> line.split(" ", 2)[index])
          .collect(Collectors.toUnmodifiableList());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
