package org.dl4jebs.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.URISyntaxException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Set;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;

/**
 * Runs that were interrupted in each version of the checkpoint folder. Never remake their files.
 */
class StoredRunTest {
  @TempDir Path folder;

  private static Path stored(String name) throws URISyntaxException {
    return Path.of(StoredRunTest.class.getResource("/" + name).toURI());
  }

  private Invocation resume(String version, String flags) throws Exception {
    Path checkpoints = Files.createDirectories(folder.resolve("out/run.checkpoints"));
    try (DirectoryStream<Path> files =
        Files.newDirectoryStream(stored(version), "{*.checkpoint,settings.json}")) {
      for (Path file : files) {
        Files.copy(
            file, checkpoints.resolve(file.getFileName()), StandardCopyOption.REPLACE_EXISTING);
      }
    }
    return new Invocation(
        "compress {} --data {} --target 3bit --search-epochs 1 --retrain-epochs 60 --batch-size 24"
            + " --resume --out {}"
            + flags,
        stored("interrupted-v1/model.zip"),
        Colours.write(folder.resolve("data")),
        folder.resolve("out"));
  }

  @Test
  void version1EndsAsItsOwnReleaseEndedIt() throws Exception {
    assertThat(resume("interrupted-v1", " --set retrain.learningRate=0.02").err)
        .contains("another recipe");
    Invocation run = resume("interrupted-v1", "");
    assertThat(run.status).as(run.err).isZero();
    assertThat(run.err).contains("Resuming retrain after step 19 of 180");
    assertThat(folder.resolve("out/plan.json"))
        .hasSameTextualContentAs(stored("interrupted-v1/finished-plan.json"));
    // Another CPU rounds a few values the other way; other settings would move them far more.
    INDArray expected =
        MultiLayerNetwork.load(stored("interrupted-v1/finished-model.zip").toFile(), false)
            .params();
    INDArray actual =
        MultiLayerNetwork.load(folder.resolve("out/model.zip").toFile(), false).params();
    assertThat(actual.distance2(expected)).isLessThan(0.03 * expected.norm2Number().doubleValue());
  }

  @ParameterizedTest
  @CsvSource({"finished-v2, unknown, 0", "finished-v3, hardly-smaller, 2"})
  void aFinishedResultIsReportedAgain(String version, String code, int statusWithAnotherSeed)
      throws Exception {
    Path out = Files.createDirectory(folder.resolve("out"));
    for (String name : List.of("model.zip", "plan.json", "result.json")) {
      Files.copy(stored(version + "/" + name), out.resolve(name));
    }
    Files.writeString(out.resolve("report.html"), "");
    Path data = Colours.write(folder.resolve("data"));
    String line = "compress {} --data {} --target 3bit --recipe quick --resume --out {}";
    JsonNode result = Invocation.json(line, stored("interrupted-v1/model.zip"), data, out);
    JsonNode saved = new ObjectMapper().readTree(out.resolve("result.json").toFile());
    saved
        .fieldNames()
        .forEachRemaining(
            key -> {
              if (!Set.of("out", "results").contains(key)) {
                assertThat(result.get(key)).as(key).isEqualTo(saved.get(key));
              }
            });
    assertThat(result.at("/diagnostics/0/code").asText()).isEqualTo(code);
    assertThat(
            new Invocation(line + " --seed 2", stored("interrupted-v1/model.zip"), data, out)
                .status)
        .isEqualTo(statusWithAnotherSeed);
    assertThat(Invocation.refusal(line + " --input-shape 3x8x8", "zoo:resnet8", data, out))
        .contains("another model");
  }

  @Test
  void version2GoesOn() throws Exception {
    Invocation run = resume("interrupted-v2", "");
    assertThat(run.status).as(run.err).isZero();
    assertThat(run.err)
        .contains("Resuming retrain after step")
        .doesNotContain("earlier release", "search  ");
    assertThat(run.out).containsPattern("3bit +100.00 %");
  }
}
