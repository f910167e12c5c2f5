package org.dl4jebs.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.dl4jebs.cli.Invocation.json;
import static org.dl4jebs.cli.Invocation.refusal;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.compress.internal.data.InputShape;
import org.dl4jebs.compress.internal.data.Inputs;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.preprocessor.DataNormalization;
import org.nd4j.linalg.dataset.api.preprocessor.ImagePreProcessingScaler;
import org.nd4j.linalg.dataset.api.preprocessor.NormalizerMinMaxScaler;
import org.nd4j.linalg.dataset.api.preprocessor.NormalizerStandardize;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.shade.jackson.databind.JsonNode;

/** Models that plain DL4J saved, which say nothing of their input's size. */
class ForeignModelTest {
  private static final int SIDE = 11;

  @TempDir static Path data;
  @TempDir Path out;

  @BeforeAll
  static void writeData() throws IOException {
    Colours.write(data);
  }

  static Stream<Arguments> models() {
    NormalizerMinMaxScaler minMax = new NormalizerMinMaxScaler(-1, 2);
    minMax.setFeatureStats(row(0, 10, 20), row(200, 220, 250));
    InputType nchw = InputType.convolutional(SIDE, SIDE, 3);
    return Stream.of(
        Arguments.of(
            nchw, DataType.DOUBLE, new NormalizerStandardize(row(90, 100, 110), row(50, 60, 70))),
        Arguments.of(InputType.convolutionalFlat(SIDE, SIDE, 3), DataType.FLOAT, minMax),
        Arguments.of(
            InputType.convolutional(SIDE, SIDE, 3, CNN2DFormat.NHWC),
            DataType.FLOAT,
            new ImagePreProcessingScaler(-1, 1)));
  }

  @ParameterizedTest
  @MethodSource("models")
  void everyFormFollowsTheOriginal(InputType input, DataType type, DataNormalization normalizer)
      throws IOException {
    MultiLayerNetwork net = network(input, type, 3);
    Path model = save(net);
    ModelSerializer.addNormalizerToModel(model.toFile(), normalizer);
    InputFormat raw = new InputShape(3, SIDE, SIDE).rawFormat(false);
    INDArray pixels = Inputs.toBatch(Inputs.read(Colours.red(data), raw), raw);
    normalizer.transform(pixels);
    boolean last =
        input instanceof InputType.InputTypeConvolutional
            && ((InputType.InputTypeConvolutional) input).getFormat() == CNN2DFormat.NHWC;
    double[] expected =
        net.output(last ? pixels.permute(0, 2, 3, 1).dup() : pixels).toDoubleVector();

    assertThat(scores(model)).containsExactly(expected, within(1e-4));
    // The network is untrained, and may happen to get more colours right in the other order.
    json(
        "convert {} --data {} --bits 8 --channel-order rgb --out {}",
        model,
        data,
        out.resolve("8.zip"));
    json("export {} --out {}", out.resolve("8.zip"), out.resolve("8.ebs"));
    json("export {} --out {}", out.resolve("8.zip"), out.resolve("bd.zip"));
    for (String name : List.of("8.zip", "8.ebs", "bd.zip")) {
      assertThat(scores(out.resolve(name))).as(name).containsExactly(expected, within(0.01));
    }
  }

  @Test
  void mismatchesAreNamed() throws IOException {
    Path model = save(network(InputType.convolutional(SIDE, SIDE, 3), DataType.FLOAT, 5));
    assertThat(refusal("train {} --data {} --out {}", model, data, out.resolve("m.zip")))
        .contains("3 classes", "5 outputs", "using 3x11x11");
    assertThat(refusal("inspect {} --input-shape 3x12x12", model)).contains("3x12x12", "layer2");
  }

  @Test
  void trainsAModelThatEndsInALossLayer() throws IOException {
    MultiLayerNetwork net =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder()
                .seed(1)
                .activation(Activation.IDENTITY)
                .list()
                .layer(new ConvolutionLayer.Builder(1, 1).nOut(3).build())
                .layer(new GlobalPoolingLayer(PoolingType.AVG))
                .layer(
                    new LossLayer.Builder(LossFunction.MCXENT)
                        .activation(Activation.SOFTMAX)
                        .build())
                .setInputType(InputType.convolutional(8, 8, 3))
                .build());
    net.init();
    JsonNode result =
        json(
            "train {} --data {} --mean 100 --std 20 --limit 12 --epochs 30 --out {}",
            save(net),
            data,
            out.resolve("m.zip"));
    assertThat(result.get("top1").asDouble()).isEqualTo(100);
  }

  @Test
  void opensTheFirstFormatOfItsOwnZip() throws Exception {
    Path model = Path.of(getClass().getResource("/colours-v1.zip").toURI());
    assertThat(json("predict {} {}", model, Colours.red(data)).at("/predictions/0/class").asText())
        .isEqualTo("red");
  }

  private static double[] scores(Path model) throws IOException {
    double[] scores = new double[3];
    for (JsonNode entry :
        json("predict {} {}", model, Colours.red(data)).at("/predictions/0/top")) {
      scores[entry.get("index").asInt()] = entry.get("score").asDouble();
    }
    return scores;
  }

  private Path save(MultiLayerNetwork net) throws IOException {
    Path file = out.resolve("foreign.zip");
    ModelSerializer.writeModel(net, file.toFile(), true);
    return file;
  }

  private static MultiLayerNetwork network(InputType input, DataType type, int classes) {
    MultiLayerNetwork net =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder()
                .seed(1)
                .dataType(type)
                .activation(Activation.RELU)
                .list()
                .layer(new ConvolutionLayer.Builder(3, 3).nOut(4).build())
                .layer(new ConvolutionLayer.Builder(3, 3).nOut(4).build())
                .layer(
                    new OutputLayer.Builder().nOut(classes).activation(Activation.SOFTMAX).build())
                .setInputType(input)
                .build());
    net.init();
    return net;
  }

  private static INDArray row(float... values) {
    return Nd4j.createFromArray(new float[][] {values});
  }

  @Test
  void oneSigmoidOutputIsTwoClassesInEveryCommand() throws IOException {
    Path two = out.resolve("two");
    Colours.write(two);
    for (String split : List.of("train", "test")) {
      Files.move(two.resolve(split).resolve("green &copy"), out.resolve(split));
    }
    MultiLayerNetwork net =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder()
                .seed(1)
                .activation(Activation.RELU)
                .list()
                .layer(new ConvolutionLayer.Builder(1, 1).nOut(4).build())
                .layer(new ConvolutionLayer.Builder(3, 3).nOut(4).build())
                .layer(new GlobalPoolingLayer(PoolingType.AVG))
                .layer(
                    new OutputLayer.Builder(LossFunction.XENT)
                        .nOut(1)
                        .activation(Activation.SIGMOID)
                        .build())
                .setInputType(InputType.convolutional(8, 8, 3))
                .build());
    net.init();
    Path trained = out.resolve("trained.zip");
    assertThat(
            json(
                    "train {} --data {} --mean 100 --std 50 --channel-order rgb --epochs 30 --out"
                        + " {}",
                    save(net),
                    two,
                    trained)
                .get("top1")
                .asDouble())
        .isEqualTo(100);
    json(
        "compress {} --data {} --target 4bit --search-epochs 0 --retrain-epochs 0 --out {}",
        trained,
        two,
        out.resolve("small"));
    for (Path model : List.of(trained, out.resolve("small/model.ebs"))) {
      assertThat(json("eval {} --data {}", model, two).get("top1").asDouble()).isEqualTo(100);
      JsonNode predictions =
          json("predict {} {} {}", model, Colours.red(two), two.resolve("test/blue/72.png"))
              .get("predictions");
      assertThat(predictions)
          .map(each -> each.get("class").asText())
          .containsExactly("red", "blue");
    }
  }

  @Test
  void evalSaysWhenItScoresOnlyAPart() throws Exception {
    Path model = out.resolve("trained.zip");
    json("train zoo:resnet8 --input-shape 3x8x8 --epochs 1 --data {} --out {}", data, model);
    Invocation run = new Invocation("eval {} --data {}", model, data.resolve("train"));
    assertThat(run.out).contains("15 held-out images");
    assertThat(run.err).contains("no test split");
  }
}
