package org.dl4jebs.compress.internal.data;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.dl4jebs.bd.ChannelOrder;
import org.dl4jebs.bd.internal.image.Framing;
import org.dl4jebs.bd.internal.image.Image;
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
    assertThat(ImageDecoder.read(file).isColour()).isEqualTo(!grey);
  }

  @ParameterizedTest
  @MethodSource("org.dl4jebs.compress.internal.data.TestData#images")
  void aTruncatedImageIsNeverPassedOffAsWhole(Path file) throws IOException {
    byte[] whole = Files.readAllBytes(file);
    for (int length : new int[] {0, 3, whole.length / 2, whole.length - 24}) {
      assertThatIOException().isThrownBy(() -> ImageDecoder.decode(Arrays.copyOf(whole, length)));
    }
  }

  @Test
  void refusesAHugeClaimedSizeBeforeDecoding() throws IOException {
    Path file = directory.resolve("a.png");
    TestData.writePng(file, 2, 2, 0);
    byte[] claim = ByteBuffer.wrap(Files.readAllBytes(file)).putInt(16, 40_000).array();
    assertThatIOException()
        .isThrownBy(() -> ImageDecoder.decode(claim))
        .withMessageContaining("40000x2");
  }

  @Test
  void thinsALargePhotographAsItReads() throws IOException {
    Path file = directory.resolve("a.png");
    TestData.writePng(file, 2000, 2400, 0x102030);
    Image image = ImageDecoder.read(file);
    assertThat(new int[] {image.height, image.width}).containsExactly(1000, 1200);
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
  void resizesAsPillowDoes() {
    Image ramp = new Image(1, 1, 6, new byte[] {0, 120, 30, 90, 10, 60});
    assertThat(ramp.resized(1, 2).planes).containsExactly(64, 45);
    assertThat(ramp.resized(1, 9).planes).containsExactly(0, 60, 105, 45, 60, 77, 23, 35, 60);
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
