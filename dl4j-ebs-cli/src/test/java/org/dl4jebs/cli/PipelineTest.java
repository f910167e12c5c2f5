package org.dl4jebs.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.dl4jebs.cli.Invocation.json;
import static org.dl4jebs.cli.Invocation.refusal;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.util.ModelSerializer;
import org.dl4jebs.bd.ChannelOrder;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.LatencyTable;
import org.dl4jebs.compress.internal.data.InputShape;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.model.InputOverrides;
import org.dl4jebs.compress.internal.model.ModelLoader;
import org.dl4jebs.compress.internal.model.ModelSource;
import org.dl4jebs.compress.internal.model.ModelZip;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.BitwidthPlan;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.preprocessor.DataNormalization;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;

/** Every command, on a BGR model that is trained once. */
class PipelineTest {
  private static final String SHORT = " --search-epochs 1 --retrain-epochs 2 --batch-size 24";

  @TempDir static Path shared;
  private static Path data;
  private static Path model;

  @TempDir Path out;

  @BeforeAll
  static void train() throws IOException {
    data = Colours.write(shared.resolve("my data"));
    model = shared.resolve("float model.zip");
    JsonNode trained =
        json(
            "train zoo:ResNet8 --input-shape 3x8x8 --channel-order BGR --data {} --epochs 12"
                + " --batch-size 24 --out {}",
            data,
            model);
    assertThat(trained.get("top1").asDouble()).isEqualTo(100);
    assertThat(trained.get("imagesPerSecond").asDouble()).isPositive();
  }

  @Test
  void stockDl4jOpensATrainedModelAndAgreesWithPredict() throws IOException {
    ComputationGraph net = ModelSerializer.restoreComputationGraph(model.toFile());
    assertThat(net.getLayer("conv1").conf().getLayer()).isExactlyInstanceOf(ConvolutionLayer.class);
    InputFormat raw = new InputShape(3, 8, 8).rawFormat(false).withChannelOrder(ChannelOrder.BGR);
    INDArray pixels = Inputs.toBatch(Inputs.read(Colours.red(data), raw), raw);
    ModelSerializer.<DataNormalization>restoreNormalizerFromFile(model.toFile()).transform(pixels);

    JsonNode best = json("predict {} {}", model, Colours.red(data)).at("/predictions/0");
    assertThat(best.get("class").asText()).isEqualTo("red");
    assertThat(best.get("score").asDouble())
        .isCloseTo(net.outputSingle(pixels).getDouble(0, 2), within(1e-4));
  }

  @Test
  void compressGivesModelsThatAgreeAndKeepTheirInputFormat() throws IOException {
    JsonNode result =
        json("compress {} --data {} --target 3bit --out {}" + SHORT, model, data, out);
    assertThat(result.get("floatTop1").asDouble()).isEqualTo(100);
    assertThat(result.get("top1").asDouble()).isEqualTo(100);
    double target = json("inspect {} --bits 3", model).get("costMflops").asDouble();
    assertThat(result.get("targetMflops").asDouble()).isCloseTo(target, within(1e-9));
    assertThat(result.get("costMflops").asDouble()).isBetween(0.95 * target, target);
    assertThat(out.toFile().list())
        .containsExactlyInAnyOrder(
            "plan.json", "model.zip", "model.ebs", "report.html", "result.json");
    assertThat(out.resolve("model.ebs")).hasSize(result.get("sizeBytes").asLong());
    assertThat(out.resolve("report.html")).content().contains("green &amp;copy");

    json("export {} --out {}", out.resolve("model.zip"), out.resolve("bd.zip"));
    double score =
        json("predict {} {}", out.resolve("model.zip"), Colours.red(data))
            .at("/predictions/0/score")
            .asDouble();
    for (String name : List.of("model.zip", "bd.zip", "model.ebs")) {
      Path file = out.resolve(name);
      JsonNode best = json("predict {} {}", file, Colours.red(data)).at("/predictions/0");
      assertThat(best.get("class").asText()).isEqualTo("red");
      assertThat(best.get("score").asDouble()).isCloseTo(score, within(0.01));
      assertThat(json("eval {} --data {}", file, data).get("top1").asDouble()).isEqualTo(100);
      assertThat(json("inspect {}", file).get("costMflops").asDouble())
          .isCloseTo(result.get("costMflops").asDouble(), within(1e-9));
    }
    JsonNode compared =
        json("eval {} --against {} --data {}", out.resolve("model.ebs"), model, data);
    assertThat(compared.get("outputs")).isEqualTo(result.get("outputs"));
    JsonNode unlabelled =
        json(
            "eval {} --against {} --data {} --output-kind regression --strict",
            model,
            model,
            data.resolve("test/red"));
    assertThat(unlabelled.at("/outputs/0/kind").asText()).isEqualTo("regression");
    assertThat(unlabelled.at("/outputs/0/score").asDouble()).isEqualTo(100);
    String integers = "export {} --out {} --integer-ranges {}";
    json(integers, out.resolve("model.zip"), out.resolve("model.onnx"), data);
    assertThat(out.resolve("model.onnx"))
        .content(StandardCharsets.ISO_8859_1)
        .contains("QuantizeLinear")
        .doesNotContain("Floor");
    assertThat(refusal(integers, out.resolve("model.zip"), out.resolve("other.ebs"), data))
        .contains("only for an .onnx");
    JsonNode bench = json("bench {} --kernel java", out.resolve("model.ebs"));
    assertThat(bench.get("kernel").asText()).contains("java");
    assertThat(bench.get("medianMs").asDouble()).isPositive();

    String again = "compress {} --data {} --target 3bit --out {}" + SHORT;
    assertThat(refusal(again, model, data, out)).contains("already exists", "--overwrite");
    assertThat(json(again + " --resume", model, data, out)).isEqualTo(result);
  }

  @Test
  void severalTargetsAreRetrainedFromTheCostliestDown() throws IOException {
    JsonNode results =
        json(
                "compress {} --data {} --target 2bit,60KB --target 20%+45KB --teacher {} --out {}"
                    + SHORT,
                model,
                data,
                model,
                out)
            .get("results");
    assertThat(results.findValues("costMflops"))
        .extracting(JsonNode::asDouble)
        .isSortedAccordingTo((a, b) -> Double.compare(b, a));
    assertThat(Files.size(out.resolve("60KB/model.ebs"))).isBetween(57_000L, 60_000L);
    assertThat(Files.size(out.resolve("20pct+45KB/model.ebs"))).isLessThanOrEqualTo(45_000);
    for (JsonNode result : results) {
      assertThat(result.get("costMflops").asDouble())
          .isLessThanOrEqualTo(result.get("targetMflops").asDouble());
      assertThat(
              json("inspect {}", Path.of(result.get("out").asText(), "model.ebs"))
                  .get("costMflops")
                  .asDouble())
          .isCloseTo(result.get("costMflops").asDouble(), within(1e-9));
    }
    assertThat(out.resolve("report.html")).content().contains("Accuracy against cost");
  }

  @Test
  void searchThenRetrainHonoursPinsAndTheSeed() throws IOException {
    String search =
        "search {} --data {} --target 0.35M --epochs 1 --mode STO --pin layer1_*=w8a6 --pin"
            + " layer2_0_skip_conv=float --out {}";
    JsonNode found = json(search, model, data, out);
    assertThat(found.get("costMflops").asDouble())
        .isLessThanOrEqualTo(found.get("targetMflops").asDouble());
    json(search, model, data, out.resolve("again"));
    assertThat(out.resolve("again/plan.json")).hasSameTextualContentAs(out.resolve("plan.json"));
    Map<String, Bits> plan = BitwidthPlan.read(out.resolve("plan.json")).layers();
    assertThat(plan)
        .containsEntry("layer1_0_conv2", Bits.of(8, 6))
        .doesNotContainKey("layer2_0_skip_conv");

    json(
        "retrain {} --data {} --bits {} --epochs 1 --out {}",
        model,
        data,
        out.resolve("plan.json"),
        out.resolve("a.zip"));
    assertThat(json("inspect {}", out.resolve("a.zip")).get("costMflops").asDouble())
        .isCloseTo(found.get("costMflops").asDouble(), within(1e-9));
    json(
        "retrain {} --data {} --bits w2a3 --epochs 1 --out {}",
        out.resolve("a.zip"),
        data,
        out.resolve("b.zip"));
    JsonNode layer = json("inspect {}", out.resolve("b.zip")).at("/layers/1");
    assertThat(layer.get("weightBits").asInt() + "/" + layer.get("activationBits"))
        .isEqualTo("2/3");
  }

  @Test
  void aLatencyTargetHoldsByTheTableThatIsGiven() throws IOException {
    Path file = out.resolve("device.latency");
    json("bench {} --latency-table {}", model, file);
    LatencyTable table = LatencyTable.read(file);
    double limit = millis(table, layer -> Bits.of(4, 4));
    String search =
        "search {} --data {} --epochs 1 --target "
            + Text.format("%.9fms", limit)
            + " --latency-table {} --out {}";
    json(search, model, data, file, out);
    assertThat(millis(table, BitwidthPlan.read(out.resolve("plan.json")).layers()::get))
        .isLessThanOrEqualTo(limit + 1e-9);
    assertThat(refusal(search + " --overwrite --input-shape 3x16x16", model, data, file, out))
        .contains("another network");
  }

  private static double millis(LatencyTable table, Function<String, Bits> bits) {
    return table.fixedMillis()
        + table.layerNames().stream()
            .mapToDouble(
                name ->
                    table.millis(
                        name, bits.apply(name).weightBits(), bits.apply(name).activationBits()))
            .sum();
  }

  @Test
  void evalMatchesClassesByNameAndCountsUnreadableImages() throws IOException {
    Path red = Files.createDirectories(out.resolve("test/RED"));
    Files.copy(Colours.red(data), red.resolve("a.png"));
    Files.writeString(red.resolve("b.png"), "not an image");
    JsonNode result = json("eval {} --data {}", model, out);
    assertThat(List.of("top1", "top5", "examples", "skipped"))
        .map(key -> result.get(key).asInt())
        .containsExactly(100, 100, 1, 1);
    assertThat(json("eval {} --data {} --channel-order rgb", model, out).get("top1").asInt())
        .isZero();

    Invocation predict =
        new Invocation("predict {} {} {}", model, red.resolve("b.png"), red.resolve("a.png"));
    assertThat(predict.status).isEqualTo(2);
    assertThat(predict.err).contains("b.png");
    assertThat(predict.out).contains("a.png", "red");

    Files.move(red, red.resolveSibling("pink"));
    assertThat(refusal("eval {} --data {}", model, out)).contains("\"pink\"");
  }

  @Test
  void badInputIsRefusedBeforeTrainingAndLeavesNothing() throws IOException {
    Path plan =
        Files.writeString(
            shared.resolve("typo.json"),
            "{\"layers\": [{\"name\": \"layer1_0_cnv1\", \"weightBits\": 2, \"activationBits\":"
                + " 2}]}");
    Path result = out.resolve("new/m.zip");
    String retrain = "retrain {} --data {} --out {} --bits ";
    assertThat(refusal(retrain + "{}", model, data, result, plan))
        .contains("typo.json", "did you mean 'layer1_0_conv1'");
    assertThat(refusal(retrain + "9", model, data, result)).contains("1 to 8");
    assertThat(refusal(retrain + "plan.jsn", model, data, result)).contains("plan.jsn");
    assertThat(refusal(retrain + "2 --set retrain.epoch=1", model, data, result))
        .contains("retrain.epochs");
    assertThat(refusal(retrain + "2 --recipe papr", model, data, result)).contains("paper");
    assertThat(refusal(retrain + "2 --limit 0", model, data, result)).contains("--limit");
    assertThat(refusal(retrain + "2 --overwrite", model, data, model)).contains("is an input");
    assertThat(refusal(retrain + "2", model, data, plan.resolve("m.zip")))
        .contains("cannot be written");
    assertThat(refusal(retrain + "2", model, out.resolve("nowhere"), result)).contains("nowhere");
    assertThat(refusal(retrain + "2", plan, data, result))
        .contains("typo.json", "not a whole model");
    assertThat(refusal(retrain + "2", "zoo:resnet21", data, result)).contains("resnet20");
    assertThat(refusal(retrain + "2 --input-shape 1x8x8", "zoo:resnet8", data, result))
        .contains("--grey");
    assertThat(refusal(retrain + "2 --teacher {}", "zoo:resnet8", data, result, model))
        .contains("one format");
    String compress = "compress {} --data {} --out {} --target ";
    assertThat(refusal(compress + "3", model, data, out.resolve("new"))).contains("3bit");
    assertThat(refusal(compress + "3bit,1KB", model, data, out.resolve("new")))
        .contains("plans range from");
    assertThat(out).isEmptyDirectory();
  }

  @Test
  void aFinishedModelIsResumedOnlyByTheRunThatMadeIt() throws IOException {
    String line =
        "train zoo:ResNet8 --input-shape 3x8x8 --channel-order BGR --data {} --epochs 12"
            + " --batch-size 24 --resume --out {}";
    assertThat(json(line, data, model).get("top1").asDouble()).isEqualTo(100);
    assertThat(refusal(line + " --limit 30", data, model)).contains("was started with another");
    assertThat(refusal("retrain zoo:ResNet8 --data {} --bits 2 --resume --out {}", data, model))
        .contains("another command", "--overwrite");
  }

  @Test
  void controlCharactersInAClassNameNeverReachTheTerminal() throws IOException {
    ImageModel named =
        new ModelLoader(new InputOverrides(), 1, Messages.silent()).load(ModelSource.of(model));
    String name = "\033[2J\u009b2J\u202e\r";
    Path file = out.resolve("named.zip");
    ModelZip.write(named.withClassNames(List.of("a", "b", name)), file);
    for (String line :
        List.of("predict {} {}", "predict {} {} --json", "eval {} --data {} --json --verbose")) {
      Invocation run =
          new Invocation(line, file, line.startsWith("eval") ? data : Colours.red(data));
      assertThat(run.out + run.err).contains("2J").doesNotContain("\033", "\u009b", "\u202e");
    }
    assertThat(json("predict {} {}", file, Colours.red(data)).at("/predictions/0/class").asText())
        .isEqualTo(name);
  }

  @Test
  void pipelinesGetExitCodesAndErrorsAsJson() throws IOException {
    String line =
        "convert {} --data {} --bits 1 --set convert.calibrate=false --json --strict --out {}";
    Invocation poor = new Invocation(line, model, data, out.resolve("m.zip"));
    assertThat(poor.status).as(poor.err).isEqualTo(3);
    assertThat(out.resolve("m.zip")).exists();
    JsonNode warning = new ObjectMapper().readTree(poor.out).at("/diagnostics/0");
    assertThat(warning.get("code").asText()).isEqualTo("accuracy-fell");
    assertThat(warning.at("/figures/floatTop1").asDouble()).isEqualTo(100);
    assertThat(warning.get("message").asText()).contains("--bits");

    for (String flag : List.of("", " --nonsense")) {
      Invocation refused = new Invocation(line + flag, model, data, out.resolve("m.zip"));
      assertThat(refused.status).isEqualTo(2);
      assertThat(new ObjectMapper().readTree(refused.out).at("/error/code").asText())
          .isEqualTo(flag.isEmpty() ? "output-exists" : "bad-setting");
    }
  }

  @Test
  void aDivergedRunKeepsItsCheckpointAndResumesOnlyAsItWas() throws IOException {
    String line = "train {} --data {} --epochs 40 --std 1e-30 --out {}";
    Path result = out.resolve("m.zip");
    Invocation run =
        new Invocation(
            line + " --set train.learningRate=10 --set train.weightDecay=1", model, data, result);
    assertThat(run.status).as(run.err).isEqualTo(1);
    assertThat(run.err).contains("step", "m.zip.checkpoints");
    assertThat(result).doesNotExist();
    assertThat(refusal(line, model, data, result)).contains("unfinished run");
    assertThat(refusal(line + " --resume", model, data, result)).contains("another recipe");
  }
}
