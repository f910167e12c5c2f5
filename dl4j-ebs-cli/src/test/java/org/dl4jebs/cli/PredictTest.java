package org.dl4jebs.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.dl4jebs.cli.Invocation.json;
import static org.dl4jebs.cli.Invocation.refusal;

import java.awt.image.BufferedImage;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import javax.imageio.ImageIO;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.internal.format.ModelWriter;
import org.dl4jebs.bd.internal.graph.Affine;
import org.dl4jebs.bd.internal.graph.Curve;
import org.dl4jebs.bd.internal.graph.Graph;
import org.dl4jebs.bd.internal.graph.Input;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.Pooling;
import org.dl4jebs.bd.internal.graph.Window;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.shade.jackson.databind.JsonNode;

class PredictTest {
  private static final int[] PIXELS = {0xff0000, 0x00ff00, 0x0000c8, 0x00ff00, 0x00ff00, 0xff0090};

  @TempDir Path folder;

  /** Its logits are the colours of a 3x2 image, less 128. */
  private Path model(boolean channelsLast) throws IOException {
    Op input = new Input(InputFormat.of(3, 2, 3, channelsLast));
    Op logits = new Affine("logits", input, new float[] {1, 1, 1}, new float[] {-128, -128, -128});
    Op highest = new Pooling("highest", logits, Pooling.Kind.MAX, Window.covering(logits.shape));
    Op classes = new Curve("classes", logits, Curve.Kind.SOFTMAX, 0);
    Op layers = new Curve("layers", logits, Curve.Kind.SIGMOID, 0);
    Graph graph =
        new Graph(
            List.of(input, logits, highest, classes, layers),
            List.of(classes, layers, highest),
            List.of("red", "green", "blue"));
    Path file = folder.resolve("model.ebs");
    try (OutputStream out = Files.newOutputStream(file)) {
      ModelWriter.write(graph, out);
    }
    return file;
  }

  private Path image(String name) throws IOException {
    BufferedImage image = new BufferedImage(3, 2, BufferedImage.TYPE_INT_RGB);
    image.setRGB(0, 0, 3, 2, PIXELS, 0, 3);
    Path file = Files.createDirectories(folder.resolve(name)).resolve("photo.png");
    ImageIO.write(image, "png", file.toFile());
    return file;
  }

  private static int[] samples(Path png) throws IOException {
    return ImageIO.read(png.toFile()).getRaster().getPixels(0, 0, 3, 2, new int[6]);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void masksArePngFilesAndOtherOutputsAreJson(boolean channelsLast) throws IOException {
    Path model = model(channelsLast);
    Path out = folder.resolve("out");
    Path photo = image("a");
    JsonNode outputs =
        json("predict {} {} {} --out {}", model, photo, image("b"), out)
            .at("/predictions/1/outputs");
    assertThat(outputs)
        .map(each -> each.get("kind").asText())
        .containsExactly("map", "map", "regression");
    assertThat(outputs.at("/0/shape")).hasToString(channelsLast ? "[2,3,3]" : "[3,2,3]");
    assertThat(outputs.at("/0/areas/0"))
        .hasToString("{\"class\":\"green\",\"index\":1,\"share\":0.5}");
    assertThat(outputs.at("/2/values")).hasToString("[127.0,127.0,72.0]");
    assertThat(outputs.at("/0/masks/0").asText())
        .isEqualTo(out.resolve("photo-2.mask-0.png").toString());
    assertThat(samples(out.resolve("photo.mask-0.png"))).containsExactly(0, 1, 2, 1, 1, 0);
    assertThat(samples(out.resolve("photo.mask-1.2.png"))).containsExactly(0, 0, 255, 0, 0, 255);
    assertThat(out.resolve("photo.json")).content().contains("72.0");

    assertThat(refusal("predict {} {} --out {}", model, photo, out)).contains("--overwrite");
    JsonNode classes =
        json("predict {} {} --out {} --overwrite --output-kind map,grid,classes", model, photo, out)
            .at("/predictions/0/outputs");
    assertThat(classes.at("/1/values")).hasSize(18);
    assertThat(classes.at("/2/probability").asDouble()).isCloseTo(0.5, within(1e-6));

    Invocation plain = new Invocation("predict {} {}", model, photo);
    assertThat(plain.out).contains("green", "50.00 %", "127.00, 127.00, 72.000");
    assertThat(plain.err).contains("--out");
  }
}
