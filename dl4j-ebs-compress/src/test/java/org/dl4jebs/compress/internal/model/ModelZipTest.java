package org.dl4jebs.compress.internal.model;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.function.UnaryOperator;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import java.util.zip.ZipOutputStream;
import org.dl4jebs.compress.internal.messages.Messages;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.api.ndarray.INDArray;

class ModelZipTest {
  private byte[] original;
  private Path file;

  @BeforeEach
  void readFixture(@TempDir Path directory) throws IOException {
    try (InputStream in = getClass().getResourceAsStream("/colours-v1.zip")) {
      original = in.readAllBytes();
    }
    file = Files.write(directory.resolve("model.zip"), original);
  }

  @Test
  void aDamagedZipIsRefusedOrReadUnchanged() throws IOException {
    INDArray weights = ModelZip.read(file).network.params();
    SplittableRandom random = new SplittableRandom(1);
    int refused = 0;
    for (int mutant = 0; mutant < 500; mutant++) {
      Files.write(file, mutate(original, original.length, random));
      try {
        ImageModel model =
            new ModelLoader(new InputOverrides(), 1, Messages.silent()).load(ModelSource.of(file));
        assertThat(model.network().params()).isEqualTo(weights);
        assertThat(model.classNames()).as("mutant %d", mutant).hasSize(3);
        assertThat(model.format().mean()).doesNotContain(0f);
      } catch (IOException e) {
        assertThat(e).hasMessageContaining("model.zip");
        refused++;
      }
    }
    assertThat(refused).isGreaterThan(400);
  }

  @ParameterizedTest
  @ValueSource(strings = {"coefficients.bin", "normalizer.bin", "ebs.json", "configuration.json"})
  void badContentUnderAGoodChecksumNeverCrashes(String entry) throws IOException {
    SplittableRandom random = new SplittableRandom(1);
    int refused = 0;
    for (int mutant = 0; mutant < 100; mutant++) {
      rewrite(entry, bytes -> mutate(bytes, entry.endsWith(".bin") ? 140 : bytes.length, random));
      try {
        new ModelLoader(new InputOverrides(), 1, Messages.silent()).load(ModelSource.of(file));
      } catch (IOException | IllegalArgumentException e) {
        assertThat(e).hasMessageContaining("model.zip");
        refused++;
      }
    }
    assertThat(refused).isGreaterThan(20);
  }

  @Test
  void checksAnArraysLengthBeforeAllocating() throws IOException {
    rewrite(
        "coefficients.bin",
        bytes ->
            ByteBuffer.wrap(bytes)
                .putLong(new String(bytes, ISO_8859_1).indexOf("FLOAT") - 10, 1L << 40)
                .array());
    assertThatIOException()
        .isThrownBy(() -> ModelZip.read(file))
        .withMessageContaining("claims 1099511627776 values");
  }

  @Test
  void refusesANewerDescription() throws IOException {
    rewrite("ebs.json", bytes -> "{\"formatVersion\": 4}".getBytes(ISO_8859_1));
    assertThatIOException().isThrownBy(() -> ModelZip.read(file)).withMessageContaining("newer");
  }

  private static byte[] mutate(byte[] bytes, int reach, SplittableRandom random) {
    if (random.nextInt(8) == 0) {
      return Arrays.copyOf(bytes, random.nextInt(bytes.length));
    }
    byte[] mutant = bytes.clone();
    mutant[random.nextInt(Math.min(reach, bytes.length))] ^= (byte) (1 << random.nextInt(8));
    return mutant;
  }

  private void rewrite(String name, UnaryOperator<byte[]> change) throws IOException {
    try (ZipInputStream in = new ZipInputStream(new ByteArrayInputStream(original));
        ZipOutputStream out = new ZipOutputStream(Files.newOutputStream(file))) {
      for (ZipEntry entry = in.getNextEntry(); entry != null; entry = in.getNextEntry()) {
        out.putNextEntry(new ZipEntry(entry.getName()));
        out.write(
            entry.getName().equals(name) ? change.apply(in.readAllBytes()) : in.readAllBytes());
      }
    }
  }
}
