package org.dl4jebs.compress.internal.data;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Damaged files are read or refused with an IOException; nothing else may happen. */
class ReaderFuzzTest {
  private static final int MUTANTS = Integer.getInteger("ebs.fuzz.mutants", 10_000);
  private static final byte[] EXTREMES = {0, 1, 0x7f, (byte) 0x80, (byte) 0xff};

  @Test
  void mutatedFilesNeverCrashHangOrExhaustASmallHeap(@TempDir Path scratch) throws Exception {
    Path log = scratch.resolve("log");
    Process child =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xmx512m",
                "-XX:+ExitOnOutOfMemoryError",
                "-Djava.awt.headless=true",
                "-Debs.fuzz.mutants=" + MUTANTS,
                "-cp",
                System.getProperty("java.class.path"),
                ReaderFuzzTest.class.getName(),
                scratch.toString())
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    try {
      assertThat(child.waitFor(MUTANTS / 30, TimeUnit.SECONDS)).as("ended").isTrue();
      assertThat(child.exitValue()).as(Files.readString(log)).isZero();
    } finally {
      child.destroyForcibly();
    }
  }

  public static void main(String[] arguments) throws Exception {
    List<byte[]> images = new ArrayList<>();
    for (Path image : TestData.images()) {
      images.add(Files.readAllBytes(image));
    }
    List<Map<String, byte[]>> dataSets =
        List.of(
            Map.of(
                "train-images-idx3-ubyte",
                TestData.idx(256, 6, 3, 2),
                "train-labels-idx1-ubyte",
                TestData.idx(3, 6)),
            Map.of(
                "data_batch_1.bin",
                TestData.cifar(2, 1),
                "batches.meta.txt",
                new byte[] {'a', '\n', 'b'}));
    int refused = 0;
    for (int mutant = 0; mutant < MUTANTS; mutant++) {
      SplittableRandom random = Seeds.random(mutant);
      try {
        if (mutant % 4 < dataSets.size()) {
          readMutant(dataSets.get(mutant % 4), Path.of(arguments[0], "set" + mutant % 4), random);
        } else {
          TestData.decode(mutate(images.get(random.nextInt(images.size())), random));
        }
      } catch (IOException e) {
        assertThat(e.getMessage()).as("mutant %d", mutant).isNotBlank();
        refused++;
      }
    }
    assertThat(refused).as("mutants refused").isBetween(MUTANTS / 10, MUTANTS * 9 / 10);
  }

  private static void readMutant(Map<String, byte[]> files, Path directory, SplittableRandom random)
      throws IOException {
    Files.createDirectories(directory);
    int victim = random.nextInt(files.size());
    for (Map.Entry<String, byte[]> file : new TreeMap<>(files).entrySet()) {
      byte[] content = file.getValue();
      // 0 damages the content, 1 damages it before compression and 2 after.
      int way = file.getKey().endsWith("ubyte") ? random.nextInt(3) : 0;
      boolean damaged = victim-- == 0;
      content = damaged && way < 2 ? mutate(content, random) : content;
      content = way > 0 ? TestData.gzip(content) : content;
      content = damaged && way == 2 ? mutate(content, random) : content;
      Files.write(directory.resolve(file.getKey()), content);
    }
    try (DataDirectory data = DataDirectory.open(directory, warning -> {})) {
      assertThat(
              new DecodedImages(data.train(), new InputShape(3, 4, 4).rawFormat(false), () -> {})
                  .skipped())
          .isEmpty();
    }
  }

  private static byte[] mutate(byte[] original, SplittableRandom random) {
    int length = random.nextInt(8) == 0 ? random.nextInt(original.length + 8) : original.length;
    byte[] mutant = Arrays.copyOf(original, length);
    for (int edits = random.nextInt(1, 4); edits > 0 && length > 0; edits--) {
      int at = random.nextInt(random.nextBoolean() ? length : Math.min(length, 64));
      mutant[at] =
          random.nextBoolean()
              ? EXTREMES[random.nextInt(EXTREMES.length)]
              : (byte) random.nextInt();
    }
    return mutant;
  }
}
