package org.dl4jebs.bd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.awt.image.BufferedImage;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.RandomAccessFile;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import javax.imageio.ImageIO;
import org.dl4jebs.bd.internal.graph.Affine;
import org.dl4jebs.bd.internal.graph.Curve;
import org.dl4jebs.bd.internal.graph.Graph;
import org.dl4jebs.bd.internal.graph.Input;
import org.dl4jebs.bd.internal.graph.Op;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a service does with the engine: streams, image files, names and probabilities. */
class ServingTest {
  private static final List<String> COLOURS = List.of("red", "green", "blue");

  @TempDir Path folder;

  /** Its logits are the channels of the image, scaled to one pixel, in hundreds. */
  private static Graph colours(ResizeFilter filter, Curve.Kind... last) {
    Op input =
        new Input(
            InputFormat.of(3, 1, 1, false).withResize(Resize.STRETCH).withResizeFilter(filter));
    Op logits = new Affine("logits", input, new float[] {0.01f, 0.01f, 0.01f}, new float[3]);
    return new Graph(
        last.length == 0
            ? List.of(input, logits)
            : List.of(input, logits, new Curve("last", logits, last[0], 0)),
        COLOURS);
  }

  private static BdModel open(Graph graph) throws IOException {
    return BdModel.load(
        new ByteArrayInputStream(PackedFiles.bytes(graph)), BdOptions.defaults().withThreads(1));
  }

  private static BufferedImage row(int... pixels) {
    BufferedImage image = new BufferedImage(pixels.length, 1, BufferedImage.TYPE_INT_RGB);
    image.setRGB(0, 0, pixels.length, 1, pixels, 0, pixels.length);
    return image;
  }

  private static byte[] png(int... pixels) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    ImageIO.write(row(pixels), "png", bytes);
    return bytes.toByteArray();
  }

  private static void assertProbabilities(List<ClassScore> top, float... expected) {
    assertThat(top).hasSize(expected.length);
    for (int i = 0; i < expected.length; i++) {
      assertThat(top.get(i).probability()).isCloseTo(expected[i], within(1e-5f));
    }
  }

  @Test
  void aFileItsBytesAndItsStreamGetOneAnswer() throws IOException {
    byte[] bytes = png(0x00c864);
    Path file = Files.write(folder.resolve("photo"), bytes);
    try (BdModel model = open(colours(ResizeFilter.ANTIALIASED))) {
      for (Prediction answer :
          List.of(
              model.run(file),
              model.run(bytes),
              model.run(new ByteArrayInputStream(bytes)),
              model.run(row(0x00c864)))) {
        assertThat(answer.scores()).containsExactly(new float[] {0, 2, 1}, within(1e-6f));
      }
      assertThat(model.classify(file)).isEqualTo("green");
    }
  }

  @Test
  void logitsAndTheirSoftmaxGiveTheSameProbabilitiesAndSigmoidsTheirOwn() throws IOException {
    try (BdModel logits = open(colours(ResizeFilter.ANTIALIASED));
        BdModel softmax = open(colours(ResizeFilter.ANTIALIASED, Curve.Kind.SOFTMAX));
        BdModel tags = open(colours(ResizeFilter.ANTIALIASED, Curve.Kind.SIGMOID))) {
      byte[] image = png(0x00c864);
      for (BdModel model : List.of(logits, softmax)) {
        List<ClassScore> top = model.run(image).top(5);
        assertThat(top).map(ClassScore::name).containsExactly("green", "blue", "red");
        assertThat(top).map(ClassScore::index).containsExactly(1, 2, 0);
        assertProbabilities(top, 0.66524f, 0.24473f, 0.09003f);
      }
      assertProbabilities(tags.run(image).top(2), 0.88080f, 0.73106f);
      // Values that are a distribution already do not go through a second softmax.
      assertProbabilities(logits.run(png(0x141e32)).top(1), 0.5f);
      assertThatIllegalArgumentException().isThrownBy(() -> tags.run(image).top(0));
    }
  }

  @Test
  void aSingleLogitStandsForTwoClasses() throws IOException {
    Op input = new Input(InputFormat.of(1, 1, 1, false));
    Op logit = new Affine("logit", input, new float[] {0.01f}, new float[] {-1});
    try (BdModel model = open(new Graph(List.of(input, logit), List.of("dark", "light")))) {
      List<ClassScore> top = model.run(png(0)).top(2);
      assertThat(top).map(ClassScore::name).containsExactly("dark", "light");
      assertProbabilities(top, 0.73106f, 0.26894f);
    }
  }

  @Test
  void everyOutputHasItsShapeAndItsValues() throws IOException {
    Op input = new Input(InputFormat.of(3, 1, 2, true));
    Op doubled = new Affine("a", input, new float[] {2, 2, 2}, new float[3]);
    Op mask = new Curve("b", input, Curve.Kind.SIGMOID, 0);
    List<String> names = List.of("doubled", "mask");
    try (BdModel model =
        open(new Graph(List.of(input, doubled, mask), List.of(doubled, mask), names, List.of()))) {
      assertThat(model.outputs()).hasToString("[doubled [1, 2, 3], mask [1, 2, 3]]");
      assertThat(model.outputs())
          .map(BdOutput::activation)
          .containsExactly(BdOutput.Activation.OTHER, BdOutput.Activation.SIGMOID);
      Prediction answer = model.run(png(0x010203, 0x0000ff));
      assertThat(answer.outputs().get("doubled")).containsExactly(2, 4, 6, 0, 0, 510);
      assertThat(answer.outputs().get("mask")).endsWith(0.5f, 0.5f, 1);
      assertThatIllegalStateException()
          .isThrownBy(() -> answer.top(1))
          .withMessageContaining("map");
      assertThatIllegalArgumentException()
          .isThrownBy(() -> answer.top("other", 1))
          .withMessageContaining("[doubled, mask]");
      Map<String, float[]> batch =
          model.predictAllBatch(new float[] {1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 3});
      assertThat(batch.get("doubled")).containsExactly(2, 2, 2, 2, 2, 2, 0, 0, 0, 0, 0, 6);
      assertThat(batch.get("mask")[6]).isEqualTo(0.5f);
    }
  }

  @Test
  void theFilterIsStoredAndDecidesTheAnswer() throws IOException {
    byte[] image = png(0xff0000, 0xff0000, 0x0000ff, 0xff0000, 0xff0000);
    for (ResizeFilter filter : ResizeFilter.values()) {
      boolean usual = filter == ResizeFilter.ANTIALIASED;
      assertThat(PackedFiles.bytes(colours(filter))[8]).isEqualTo((byte) (usual ? 2 : 3));
      try (BdModel model = open(colours(filter))) {
        assertThat(model.input().resizeFilter()).isEqualTo(filter);
        assertThat(model.run(image).top(1).get(0).name()).isEqualTo(usual ? "red" : "blue");
      }
    }
    try (InputStream fixture = getClass().getResourceAsStream("version-3-filter.ebs");
        BdModel model = BdModel.load(fixture)) {
      assertThat(model.input().resizeFilter()).isEqualTo(ResizeFilter.OPENCV);
      assertThat(model.run(image).top(1)).hasToString("[blue 0.865]");
    }
  }

  @Test
  void anUnsoundStreamIsRefusedAsAFileIs() throws IOException {
    byte[] sound = PackedFiles.bytes(colours(ResizeFilter.NEAREST));
    for (int length = 0; length < sound.length; length++) {
      assertModelRefused(Arrays.copyOf(sound, length), "truncated");
    }
    assertModelRefused(png(1, 2, 3), "not an .ebs file");
    byte[] changed = sound.clone();
    changed[40]++;
    assertModelRefused(changed, "checksum");
    changed[15] = 0x7f; // It claims 2 GB, which must not be set aside for it.
    assertModelRefused(changed, "truncated");
    assertThatThrownBy(() -> BdModel.load(getClass().getResourceAsStream("none.ebs")))
        .hasMessageContaining("getResourceAsStream");
  }

  private static void assertModelRefused(byte[] bytes, String cause) {
    assertThatThrownBy(() -> BdModel.load(new ByteArrayInputStream(bytes)))
        .isInstanceOf(ModelFormatException.class)
        .hasMessageContaining(cause);
  }

  @Test
  void anUnsoundImageIsRefusedWithItsCause() throws IOException {
    Path huge = folder.resolve("huge.png");
    try (RandomAccessFile file = new RandomAccessFile(huge.toFile(), "rw")) {
      file.setLength((128 << 20) + 1);
    }
    try (BdModel model = open(colours(ResizeFilter.ANTIALIASED))) {
      Map.of(
              "empty", new byte[0],
              "cut short", Arrays.copyOf(png(1, 2, 3), 50),
              "HEIC", "\0\0\0\30ftypheic".getBytes(StandardCharsets.US_ASCII),
              "AVIF", "\0\0\0\30ftypavif".getBytes(StandardCharsets.US_ASCII),
              "not a JPEG", "hello".getBytes(StandardCharsets.US_ASCII))
          .forEach(
              (cause, bytes) ->
                  assertThatThrownBy(() -> model.run(bytes))
                      .isInstanceOf(ImageFormatException.class)
                      .hasMessageContaining(cause));
      assertThatThrownBy(() -> model.run(huge))
          .isInstanceOf(ImageFormatException.class)
          .hasMessageContainingAll("huge.png", "128 MB");
      assertThatThrownBy(() -> model.run(folder)).hasMessageContaining("directory");
      assertThatThrownBy(() -> model.run(folder.resolve("none.png")))
          .isInstanceOf(NoSuchFileException.class);
    }
  }

  @Test
  void withoutTheDesktopModuleArraysRunAndImagesSayWhatIsMissing() throws Exception {
    Path file =
        Files.write(folder.resolve("a.ebs"), PackedFiles.bytes(colours(ResizeFilter.OPENCV)));
    List<String> options = List.of("--limit-modules", "java.base", "-XX:TieredStopAtLevel=1");
    assertThat(PackedFiles.runJava(options, Bare.class, file.toString()))
        .contains("[0.0, 0.0, 1.0]", "needs the JDK's module java.desktop");
  }

  /** Runs on a JDK that has only its base. */
  static final class Bare {
    private Bare() {}

    public static void main(String[] arguments) throws IOException {
      try (InputStream stream = Files.newInputStream(Path.of(arguments[0]));
          BdModel model = BdModel.load(stream)) {
        System.out.println(Arrays.toString(model.predict(new float[] {0, 0, 100})));
        model.run(new byte[1]);
      } catch (IllegalStateException e) {
        System.out.println(e.getMessage());
      }
    }
  }
}
