package org.dl4jebs.bd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.awt.image.BufferedImage;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.dl4jebs.bd.internal.format.ModelReader;
import org.dl4jebs.bd.internal.graph.Graph;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FormatTest {
  @TempDir Path folder;

  private Path file(byte[] bytes) throws IOException {
    return Files.write(folder.resolve("model.ebs"), bytes);
  }

  private void assertRefused(byte[] bytes, String cause) throws IOException {
    Path file = file(bytes);
    assertThatThrownBy(() -> BdModel.load(file))
        .isInstanceOf(ModelFormatException.class)
        .hasMessageContainingAll(file.toString(), cause);
  }

  @Test
  void everyKindOfOperationSurvivesTheFile() throws IOException {
    Graph graph = RandomGraph.ofEveryKind(3);
    byte[] bytes = PackedFiles.bytes(graph);
    assertThat(PackedFiles.bytes(ModelReader.read(file(bytes)))).isEqualTo(bytes);
    try (BdModel model = BdModel.load(file(bytes))) {
      float[] pixels = PackedFiles.pixels(model.inputSize());
      assertThat(model.predict(pixels))
          .containsExactly(Reference.predict(graph, pixels), within(1e-6f));
    }
  }

  @Test
  void versionOneStillOpens() throws IOException {
    try (InputStream fixture = getClass().getResourceAsStream("version-1.ebs");
        BdModel model = BdModel.load(file(fixture.readAllBytes()))) {
      assertThat(model.classNames()).containsExactly("cat", "café", "猫");
      assertThat(model.input().channelOrder()).isEqualTo(ChannelOrder.BGR);
      assertThat(model.input().mean()).containsExactly(120, 125, 130);
      assertThat(model.predict(PackedFiles.pixels(360)))
          .containsExactly(new float[] {0.35665336f, 0.3467942f, 0.29655245f}, within(1e-6f));
    }
  }

  /** The fixture stretches its images, and knows blue, green and red ones apart. */
  @Test
  void versionTwoStillOpensAndClassifiesImages() throws IOException {
    BufferedImage image = new BufferedImage(60, 10, BufferedImage.TYPE_3BYTE_BGR);
    for (int at = 0; at < 600; at++) {
      image.setRGB(at % 60, at / 60, Math.abs(at % 60 - 30) < 6 ? 0x0000c0 : 0xc00000);
    }
    try (InputStream fixture = getClass().getResourceAsStream("version-2.ebs");
        BdModel model = BdModel.load(file(fixture.readAllBytes()))) {
      assertThat(model.input().resize()).isEqualTo(Resize.STRETCH);
      assertThat(model.classify(image)).isEqualTo("red");
      assertThat(model.classify(image.getSubimage(25, 0, 10, 10))).isEqualTo("blue");
    }
  }

  @Test
  void everyLaterKindOfOperationStillOpensAndGivesWhatItGave() throws IOException {
    try (InputStream fixture = getClass().getResourceAsStream("version-2-every-kind.ebs")) {
      byte[] bytes = fixture.readAllBytes();
      assertThat(PackedFiles.bytes(RandomGraph.ofEveryLaterKind(1))).isEqualTo(bytes);
      try (BdModel model = BdModel.load(file(bytes))) {
        Map<String, float[]> outputs = model.predictAll(PackedFiles.pixels(72));
        assertThat(
                new float[] {
                  outputs.get("boxes")[30], outputs.get("boxes")[100], outputs.get("embedding")[7]
                })
            .containsExactly(new float[] {2.172033f, 0.13693151f, 0.0f}, within(1e-6f));
      }
    }
  }

  @Test
  void versionThreeStillOpensAndFollowsPlainLoops() throws IOException {
    Graph graph = RandomGraph.ofEveryThirdKind(1);
    try (InputStream fixture = getClass().getResourceAsStream("version-3-every-kind.ebs")) {
      byte[] bytes = fixture.readAllBytes();
      assertThat(PackedFiles.bytes(graph)).isEqualTo(bytes);
      try (BdModel model = BdModel.load(file(bytes))) {
        float[] pixels = PackedFiles.pixels(48);
        assertThat(model.predict(pixels))
            .containsExactly(Reference.predict(graph, pixels), within(1e-6f));
      }
    }
  }

  @Test
  void unsoundFilesAreRefusedByName() throws IOException {
    byte[] sound = PackedFiles.bytes(RandomGraph.ofEveryKind(3));
    assertRefused(new byte[0], "truncated");
    assertRefused(Arrays.copyOf(sound, sound.length - 1), "truncated");
    assertRefused(Arrays.copyOf(sound, sound.length + 1), "damaged");
    assertRefused(edited(sound, 900, 0x55), "checksum");
    assertRefused(edited(sound, 8, 4), "Upgrade");
    assertRefused(edited(sound, 0, 0x04034b50), "is a zip");
    assertRefused(edited(sound, 4, 0x0a1a0a), "text mode");
    assertRefused(
        PackedFiles.resealed(edited(sound, 24, Integer.MAX_VALUE)), "the height is 2147483647");
    assertRefused(PackedFiles.resealed(edited(sound, 43, 1 << 28)), "remain");
    byte[] huge = PackedFiles.resealed(edited(edited(sound, 24, 4096), 28, 4096));
    assertRefused(huge, "and must be from");
    assertThatThrownBy(() -> BdModel.load(folder)).hasMessageContaining("directory");
    assertThatThrownBy(() -> BdModel.load(folder.resolve("none.ebs")))
        .isInstanceOf(NoSuchFileException.class);
  }

  private static byte[] edited(byte[] original, int at, int value) {
    byte[] bytes = original.clone();
    ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).putInt(at, value);
    return bytes;
  }

  @Test
  void tenThousandMutationsRunOrAreRefusedInASmallHeap() throws Exception {
    String output =
        PackedFiles.runJava(
            List.of("-Xmx512m"), Fuzzer.class, folder.resolve("fuzz.ebs").toString(), "10000");
    // Both outcomes must be common, or the mutations are not reaching the engine.
    assertThat(output).containsPattern("ran [1-8]\\d{3} of 10000");
  }
}
