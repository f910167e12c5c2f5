package org.dl4jebs.compress.internal.data;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.within;

import java.awt.color.ColorSpace;
import java.awt.color.ICC_Profile;
import java.io.File;
import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.dl4jebs.bd.ChannelOrder;
import org.dl4jebs.bd.ResizeFilter;
import org.dl4jebs.bd.internal.image.Framing;
import org.dl4jebs.bd.internal.image.Image;
import org.dl4jebs.bd.internal.image.ImageFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class ImageDecoderTest {
  private static final int[][] COLOURS = {
    {200, 30, 30}, {30, 180, 60}, {40, 40, 210}, {255, 255, 255}
  };
  private static final int[] GREYS = {20, 100, 180, 255};

  @TempDir Path directory;

  @ParameterizedTest
  @MethodSource("org.dl4jebs.compress.internal.data.TestData#images")
  void everyEncodingShowsTheSamePicture(Path file) throws IOException {
    boolean grey = file.getFileName().toString().startsWith("grey");
    float[] pixels = Inputs.read(file, new InputShape(3, 16, 32).rawFormat(false));
    for (int at = 0; at < pixels.length; at++) {
      int quarter = at / 256 % 2 * 2 + at / 16 % 2;
      float expected = grey ? GREYS[quarter] : COLOURS[quarter][at / 512];
      assertThat(pixels[at]).as("value %d", at).isCloseTo(expected, within(2f));
    }
    assertThat(ImageFiles.read(file, ResizeFilter.ANTIALIASED).isColour()).isEqualTo(!grey);
  }

  @ParameterizedTest
  @MethodSource("org.dl4jebs.compress.internal.data.TestData#images")
  void aTruncatedImageIsNeverPassedOffAsWhole(Path file) throws IOException {
    byte[] whole = Files.readAllBytes(file);
    for (int length : new int[] {0, 3, whole.length / 2, whole.length - 24}) {
      assertThatIOException().isThrownBy(() -> TestData.decode(Arrays.copyOf(whole, length)));
    }
  }

  @Test
  void theEngineAloneGivesTheSamePixelsAndNamesWebP() throws Exception {
    String classPath = location(Image.class) + File.pathSeparator + location(Checksums.class);
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    List<String> command =
        new ArrayList<>(
            List.of(java, "-XX:TieredStopAtLevel=1", "-cp", classPath, Checksums.class.getName()));
    List<Path> files = TestData.images();
    files.forEach(file -> command.add(file.toString()));
    Process child = new ProcessBuilder(command).redirectErrorStream(true).start();
    String[] lines = new String(child.getInputStream().readAllBytes(), UTF_8).split("\\R");
    assertThat(lines).hasSameSizeAs(files);
    for (int i = 0; i < lines.length; i++) {
      if (files.get(i).toString().endsWith(".webp")) {
        assertThat(lines[i]).contains("WebP format", "imageio-webp");
      } else {
        assertThat(lines[i]).isEqualTo(Checksums.of(files.get(i))).doesNotContain("cannot");
      }
    }
  }

  private static Path location(Class<?> type) throws URISyntaxException {
    return Path.of(type.getProtectionDomain().getCodeSource().getLocation().toURI());
  }

  @Test
  void onlyTheAntialiasedFilterAppliesAColourProfileAndABrokenOneIsPassedOver() throws Exception {
    byte[] plain =
        Files.readAllBytes(Path.of(getClass().getResource("/images/colour.jpg").toURI()));
    byte[] linear = withProfile(plain, ICC_Profile.getInstance(ColorSpace.CS_LINEAR_RGB).getData());
    byte[] stored = TestData.decode(plain).planes;
    assertThat(ImageFile.decode(linear, "", ResizeFilter.OPENCV).planes).isEqualTo(stored);
    // A linear 200 of 255 is 229 in sRGB.
    assertThat(TestData.decode(linear).planes[0] & 0xff).isCloseTo(229, within(2));
    assertThat(TestData.decode(withProfile(plain, new byte[200])).planes).isEqualTo(stored);
  }

  private static byte[] withProfile(byte[] jpeg, byte[] profile) {
    return ByteBuffer.allocate(jpeg.length + 18 + profile.length)
        .putInt(0xffd8ffe2)
        .putShort((short) (16 + profile.length))
        .put("ICC_PROFILE\0\1\1".getBytes(UTF_8))
        .put(profile)
        .put(jpeg, 2, jpeg.length - 2)
        .array();
  }

  @Test
  void refusesAHugeClaimedSizeBeforeDecoding() throws IOException {
    Path file = directory.resolve("a.png");
    TestData.writePng(file, 2, 2, 0);
    byte[] claim = ByteBuffer.wrap(Files.readAllBytes(file)).putInt(16, 40_000).array();
    assertThatIOException()
        .isThrownBy(() -> TestData.decode(claim))
        .withMessageContaining("40000x2");
  }

  @Test
  void thinsALargePhotographAsItReads() throws IOException {
    Path file = directory.resolve("a.png");
    TestData.writePng(file, 2000, 2400, 0x102030);
    Image image = ImageFiles.read(file, ResizeFilter.ANTIALIASED);
    assertThat(new int[] {image.height, image.width}).containsExactly(1000, 1200);
    assertThat(ImageFiles.read(file, ResizeFilter.OPENCV).height).isEqualTo(2000);
  }

  @Test
  void appliesChannelOrderNormalizationAndLayout() throws IOException {
    Path file = directory.resolve("a.png");
    TestData.writePng(file, 9, 5, 30 << 16 | 20 << 8 | 10);
    InputShape shape = new InputShape(3, 1, 2);
    float[] means = {0, 10, 20};
    float[] deviations = {1, 2, 5};
    assertThat(
            Inputs.read(
                file,
                shape
                    .rawFormat(false)
                    .withChannelOrder(ChannelOrder.BGR)
                    .withNormalization(means, deviations)))
        .containsExactly(10, 10, 5, 5, 2, 2);
    assertThat(
            Inputs.read(
                file,
                shape
                    .rawFormat(true)
                    .withChannelOrder(ChannelOrder.RGB)
                    .withNormalization(means, deviations)))
        .containsExactly(30, 5, -2, 30, 5, -2);
    assertThat(Inputs.read(file, new InputShape(1, 1, 1).rawFormat(false))).containsExactly(22);
  }

  @Test
  void aLargeInputSeesTheMiddleSevenEighths() {
    byte[] framed = new byte[256 * 300];
    for (int row = 16; row < 240; row++) {
      Arrays.fill(framed, row * 300 + 38, row * 300 + 262, (byte) 9);
    }
    Framing framing = new Framing(new InputShape(1, 224, 224).rawFormat(false));
    assertThat(framing.fit(new Image(1, 256, 300, framed)).planes)
        .hasSize(224 * 224)
        .containsOnly(9);
  }
}
