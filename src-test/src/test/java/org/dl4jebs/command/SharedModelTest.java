package org.dl4jebs.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.dl4jebs.benchmark.Command.ebs;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import org.apache.commons.compress.archivers.ArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;
import org.dl4jebs.bd.BdLayer;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.compress.Compressed;
import org.dl4jebs.compress.Compressor;
import org.dl4jebs.compress.ImageData;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.shade.jackson.databind.JsonNode;

/** The command on a trained ResNet-20 and CIFAR-10. */
class SharedModelTest {
  private static final Path SHARED = Path.of(System.getProperty("ebs.shared", "../../shared"));
  private static final Path MODEL = SHARED.resolve("models/resnet20-cifar10.zip");
  private static final Path ARCHIVE = SHARED.resolve("data/cifar10-jpeg.tar.gz");
  private static final double FLOAT_TOP1 = 87.96;

  @TempDir static Path data;
  @TempDir Path out;

  /** All the test images, and the first 100 training images of each class. */
  @BeforeAll
  static void unpack() throws IOException {
    assumeTrue(Files.exists(MODEL) && Files.exists(ARCHIVE), "needs the shared model and data");
    unpack(ARCHIVE, "cifar10/(test/\\w+/\\d+|train/\\w+/00\\d\\d)\\.jpg", data);
  }

  private static void unpack(Path archive, String names, Path target) throws IOException {
    try (InputStream file = Files.newInputStream(archive);
        TarArchiveInputStream tar = new TarArchiveInputStream(new GZIPInputStream(file, 1 << 16))) {
      for (ArchiveEntry entry = tar.getNextEntry(); entry != null; entry = tar.getNextEntry()) {
        if (entry.getName().matches(names)) {
          Files.createDirectories(target.resolve(entry.getName()).getParent());
          Files.copy(tar, target.resolve(entry.getName()));
        }
      }
    }
  }

  @Test
  void theFloatModelScoresAsItDoesInPyTorch() throws IOException {
    JsonNode result = ebs("eval", MODEL, "--data", data);
    assertThat(result.get("examples").asInt()).isEqualTo(5000);
    assertThat(result.get("top1").asDouble()).isCloseTo(FLOAT_TOP1, within(0.3));
  }

  @ParameterizedTest
  @CsvSource({"4, 1.5"})
  void conversionAloneLosesLittle(int bits, double allowedLoss) throws IOException {
    ebs("convert", MODEL, "--data", data, "--bits", bits, "--out", out.resolve("m.zip"));
    ebs("export", out.resolve("m.zip"), "--out", out.resolve("m.ebs"));
    assertThat(ebs("eval", out.resolve("m.ebs"), "--data", data).get("top1").asDouble())
        .isGreaterThan(FLOAT_TOP1 - allowedLoss);
  }

  @Test
  void compressMeetsItsBudgetWithModelsThatAgree() throws IOException {
    JsonNode result =
        ebs(
            "compress",
            MODEL,
            "--data",
            data,
            "--target",
            "3bit",
            "--limit",
            128,
            "--set",
            "convert.calibrationExamples=64",
            "--search-epochs",
            1,
            "--retrain-epochs",
            1,
            "--out",
            out);
    assertThat(result.get("targetMflops").asDouble()).isCloseTo(6.67, within(0.005));
    assertThat(result.get("costMflops").asDouble())
        .isLessThanOrEqualTo(result.get("targetMflops").asDouble());
    try (BdModel packed = BdModel.load(out.resolve("model.ebs"))) {
      long bits = 0;
      for (BdLayer layer : packed.layers()) {
        bits += layer.weightCount() * layer.weightBits();
      }
      assertThat(result.get("sizeBytes").asLong()).isBetween(bits / 8, bits / 8 + 25_000);
    }
    // The file that users get is the export of model.zip with the stem that the run chose.
    assertThat(result.get("stemBits").asInt()).isEqualTo(8);
    Path fixed = out.resolve("model.zip");
    ebs("export", fixed, "--stem-bits", 8, "--out", out.resolve("again.ebs"));
    assertThat(out.resolve("again.ebs")).hasSameBinaryContentAs(out.resolve("model.ebs"));
    List<String> expected = classes(fixed);
    // Of 200 answers. An 8-bit stem makes the 3-bit layers round anew, which changes up to a tenth.
    for (Map.Entry<String, Integer> form :
        Map.of("bd.zip", 1, "exact.ebs", 1, "model.ebs", 20).entrySet()) {
      Path file = out.resolve(form.getKey());
      if (!Files.exists(file)) {
        ebs("export", fixed, "--out", file);
      }
      List<String> classes = classes(file);
      assertThat(
              IntStream.range(0, classes.size())
                  .filter(i -> !expected.get(i).equals(classes.get(i)))
                  .count())
          .as("disagreements of " + form.getKey())
          .isLessThanOrEqualTo(form.getValue());
    }
  }

  @Test
  @EnabledIfEnvironmentVariable(named = "EBS_SLOW_TESTS", matches = "true")
  void aKerasFileIsCompressedFromJavaWithNothingSaidOfItsImages() throws IOException {
    Path model = SHARED.resolve("models/resnet8-cifar10.h5");
    unpack(ARCHIVE, "cifar10/(test/\\w+/\\d+|train/\\w+/0[01]\\d\\d)\\.jpg", out);
    Compressed small =
        Compressor.of(model).data(ImageData.open(out).limit(2000)).target("4bit").run();
    assertThat(small.notes()).anyMatch(note -> note.contains("pixels from 0 to 255, RGB"));
    assertThat(small.floatTop1().orElseThrow()).isCloseTo(75, within(2.0));
    assertThat(small.top1().orElseThrow()).isGreaterThan(small.floatTop1().orElseThrow() - 2);
  }

  @Test
  void leNetAsPublishedKeepsItsAccuracyAndShrinks() throws IOException {
    unpack(SHARED.resolve("data/mnist-200.tar.gz"), ".*\\.png", out);
    JsonNode result =
        ebs(
            "compress",
            SHARED.resolve("models/lenet-mnist.zip"),
            "--data",
            out.resolve("mnist-200"),
            "--target",
            "4bit",
            "--out",
            out.resolve("small"));
    assertThat(result.get("top1").asDouble()).isGreaterThanOrEqualTo(97.5);
    assertThat(result.get("warnings")).isEmpty();
    assertThat(6.5 * Files.size(out.resolve("small/model.ebs")))
        .isLessThan(result.get("floatSizeBytes").asDouble());
    try (BdModel packed = BdModel.load(out.resolve("small/model.ebs"))) {
      assertThat(packed.input().deviation()).containsExactly(255);
    }
  }

  private static List<String> classes(Path model) throws IOException {
    List<Object> arguments = new ArrayList<>(List.of("predict", model, "--top", 1));
    try (Stream<Path> files = Files.walk(data.resolve("cifar10/test"))) {
      files
          .filter(file -> file.toString().matches(".*0[01]\\d0\\.jpg"))
          .sorted()
          .forEach(arguments::add);
    }
    List<String> classes = new ArrayList<>();
    ebs(arguments.toArray())
        .get("predictions")
        .forEach(entry -> classes.add(entry.get("class").asText()));
    assertThat(classes).hasSize(200).contains("airplane", "truck");
    return classes;
  }
}
