package org.dl4jebs.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.dl4jebs.benchmark.Command.ebs;

import java.awt.image.BufferedImage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;
import javax.imageio.ImageIO;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.util.ModelSerializer;
import org.dl4jebs.layers.EBSConv2D;
import org.dl4jebs.layers.internal.arrays.Host;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.runtime.QuantizedRuntime;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.nd4j.shade.jackson.databind.JsonNode;

/** The whole pipeline on the code that a GPU runs, whatever the backend. */
@Tag("any-backend")
class SameDiffPipelineTest {
  @TempDir Path folder;
  private String before;

  @BeforeEach
  void ruleOutTheFusedPath() {
    before = System.getProperty(Host.SAMEDIFF_PROPERTY, "false");
    System.setProperty(Host.SAMEDIFF_PROPERTY, "true");
  }

  @AfterEach
  void restore() {
    System.setProperty(Host.SAMEDIFF_PROPERTY, before);
  }

  /** Noisy stripes that run across or down, which only the convolutions can tell apart. */
  private Path stripes() throws IOException {
    SplittableRandom random = new SplittableRandom(1);
    for (int i = 0; i < 112; i++) {
      BufferedImage image = new BufferedImage(6, 6, BufferedImage.TYPE_BYTE_GRAY);
      int phase = random.nextInt(2);
      for (int at = 0; at < 36; at++) {
        int line = i % 2 == 0 ? at / 6 : at % 6;
        image
            .getRaster()
            .setSample(at % 6, at / 6, 0, (line + phase) % 2 * 150 + random.nextInt(100));
      }
      Path parent =
          folder
              .resolve(i < 64 ? "data/train" : "data/test")
              .resolve(i % 2 == 0 ? "across" : "down");
      ImageIO.write(image, "png", Files.createDirectories(parent).resolve(i + ".png").toFile());
    }
    return folder.resolve("data");
  }

  @Test
  void trainsSearchesRetrainsAndExportsModelsThatAgree() throws IOException {
    Path data = stripes();
    List<Object> compress =
        new ArrayList<>(List.of("compress", "zoo:resnet8", "--data", data, "--out", folder));
    String flags =
        "--input-shape 1x6x6 --stem-bits 32 --target 3bit --mode sto --train-epochs 8 --search-epochs 1"
            + " --retrain-epochs 1 --batch-size 16 --augment none --set retrain.distillation=0.5";
    Collections.addAll(compress, flags.split(" "));
    JsonNode result = ebs(compress.toArray());
    assertThat(result.get("top1").asDouble()).isGreaterThan(90);
    assertThat(result.get("costMflops").asDouble())
        .isLessThanOrEqualTo(result.get("targetMflops").asDouble());

    Path fixed = folder.resolve("model.zip");
    Path withBdConv = folder.resolve("bd.zip");
    ebs("export", fixed, "--out", withBdConv);
    Path image = data.resolve("test/down/65.png");
    double packed =
        ebs("predict", folder.resolve("model.ebs"), image).at("/predictions/0/score").asDouble();
    for (Path model : List.of(fixed, withBdConv)) {
      assertThat(ebs("eval", model, "--data", data).get("top1")).isEqualTo(result.get("top1"));
      assertThat(ebs("predict", model, image).at("/predictions/0/score").asDouble())
          .isCloseTo(packed, within(0.02));
    }

    Network network = Network.of(ModelSerializer.restoreComputationGraph(fixed.toFile()));
    assertThat(network.nodesOf(EBSConv2D.class))
        .hasSize(8)
        .noneMatch(node -> ((QuantizedRuntime) node.runtime()).isFused());
    assertThat(network.nodesOf(Layer.class))
        .noneMatch(
            node -> node.runtime().getClass().getName().matches(".*\\.fused\\.(?!Portable).*"));
  }
}
