package org.dl4jebs.importer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.IntStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import onnx.Onnx.TensorProto;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.protobuf.ByteString;

/** What files say beside their layers, and files that must not open. */
class OnnxFilesTest {
  private static final long[] PER_CHANNEL = {3, 1, 1};

  @TempDir private Path folder;

  private static OnnxGraph image() {
    return new OnnxGraph(1, 3, 2, 2);
  }

  private void assertRefused(OnnxGraph graph, String... words) throws IOException {
    assertRefused(graph.write(folder), words);
  }

  private static void assertRefused(Path file, String... words) {
    assertThatThrownBy(() -> ModelImport.network(file))
        .isInstanceOf(ModelImportException.class)
        .hasMessageContainingAll(words);
  }

  private static float firstOutputForOnes(Path file) throws IOException {
    return ModelImport.network(file).outputSingle(Nd4j.ones(1, 3, 2, 2)).ravel().toFloatVector()[0];
  }

  @Test
  void whatTheReaderDoesNotUseIsRefusedByName() throws IOException {
    assertRefused(
        image().convolution().with("tomorrow", 1), "node 'conv' (Conv)", "attribute 'tomorrow'");
    assertRefused(image().convolution().then("Relu", "w"), "node 'relu' (Relu)", "input 'w'");
    assertRefused(image().convolution().with("strides", 2), "'strides' is not of the type INTS");
    assertRefused(image().then("Sin"), "node 'sin' (Sin)", "not supported");
    assertRefused(
        image().then("Erf").convolution(), "node 'erf' (Erf)", "only inside an activation");
    assertRefused(
        image().then("MaxPool").withList("kernel_shape", 1, 1).withList("dilations", 2, 2),
        "dilated");
    assertRefused(image().then("Softmax").with("axis", 0), "mixes the images");
    assertRefused(
        new OnnxGraph(2, 3, 2, 2).list("s", 1, 24).then("Reshape", "s"), "node 'reshape'");
  }

  private static OnnxGraph zeroUpTo(float threshold) {
    return image()
        .weights("t", new long[0], threshold)
        .weights("zero", new long[0], 0)
        .then("Greater", "t")
        .then("Where", "image", "zero")
        .convolution();
  }

  @Test
  void aSmallThresholdIsNotTakenForAPlainRectifier() throws IOException {
    assertThat(firstOutputForOnes(zeroUpTo(0).write(folder))).isEqualTo(6);
    for (float threshold : new float[] {0.1f, -0.01f, 1e-4f}) {
      assertRefused(zeroUpTo(threshold), "only inside an activation");
    }
  }

  @Test
  void declaredSizesAreRefusedBeforeMemoryIsTaken() throws IOException {
    assertRefused(new OnnxGraph(1, 3, 100_000, 100_000).convolution(), "height is 100000");
    assertRefused(
        image().weights("w", new long[] {100_000_000, 3, 1, 1}, 1).then("Conv", "w"),
        "'w' has 4 bytes");
    assertRefused(image().list("s", 1, 1, 30_000, 30_000).then("Tile", "s"), "node 'tile'");
    OnnxGraph filling = image().list("s", 20_000, 20_000);
    filling.graph.addNodeBuilder().setOpType("ConstantOfShape").addInput("s").addOutput("zeros");
    assertRefused(filling.convolution(), "far larger than the model's weights");
  }

  @Test
  void theContentTellsTheFormat() throws IOException {
    Path file = Files.move(image().convolution().write(folder), folder.resolve("model.pb"));
    assertThat(firstOutputForOnes(file)).isEqualTo(6);
    assertRefused(Files.write(file, Arrays.copyOf(Files.readAllBytes(file), 40)), "cut short");
    assertRefused(
        Files.writeString(folder.resolve("a.bin"), "....TFL3"), "TensorFlow Lite", "tf2onnx");
    assertRefused(zip("archive/data.pkl"), "PyTorch", "torch.onnx.export");
    assertRefused(zip("archive/constants.pkl"), "TorchScript");
    assertThat(ModelImport.recognizes(zip("configuration.json"))).isFalse();
  }

  private Path zip(String entry) throws IOException {
    Path file = folder.resolve("some.zip");
    try (ZipOutputStream zip = new ZipOutputStream(Files.newOutputStream(file))) {
      zip.putNextEntry(new ZipEntry(entry));
    }
    return file;
  }

  private Path withExternalWeights(String location, long offset) throws IOException {
    ByteBuffer data =
        ByteBuffer.allocate(16)
            .order(ByteOrder.LITTLE_ENDIAN)
            .putFloat(9)
            .putFloat(1)
            .putFloat(1)
            .putFloat(2);
    Path inner = Files.createDirectories(folder.resolve("inner"));
    Files.write(folder.resolve("outside"), data.array());
    Files.write(inner.resolve("inside"), data.array());
    OnnxGraph graph = image().convolution();
    TensorProto.Builder weights =
        graph
            .graph
            .getInitializerBuilder(0)
            .clearFloatData()
            .setDataLocation(TensorProto.DataLocation.EXTERNAL);
    weights.addExternalDataBuilder().setKey("location").setValue(location);
    weights.addExternalDataBuilder().setKey("offset").setValue(Long.toString(offset));
    return graph.write(inner);
  }

  @Test
  void externalWeightsComeOnlyFromTheModelsFolder() throws IOException {
    assertThat(firstOutputForOnes(withExternalWeights("inside", 4))).isEqualTo(4);
    assertRefused(withExternalWeights("inside", 8), "past the end");
    assertRefused(withExternalWeights("gone", 0), "'gone', which is missing");
    assertRefused(withExternalWeights("../outside", 4), "outside the model's folder");
    assertRefused(
        withExternalWeights(folder.resolve("outside").toString(), 4), "outside the model's folder");
  }

  @Test
  @DisabledOnOs(OS.WINDOWS)
  void aLinkDoesNotLeadOutOfIt() throws IOException {
    Path model = withExternalWeights("link", 4);
    Files.createSymbolicLink(model.resolveSibling("link"), folder.resolve("outside"));
    assertRefused(model, "outside the model's folder");
  }

  @ParameterizedTest
  @CsvSource({"10, 003c00c00100, -0.99999994", "16, 803f00c0003f, -0.5"})
  void weightsOf16BitsAreExact(int type, String hex, float sum) throws IOException {
    byte[] bytes = new byte[6];
    IntStream.range(0, 6)
        .forEach(i -> bytes[i] = (byte) Integer.parseInt(hex.substring(2 * i, 2 * i + 2), 16));
    OnnxGraph graph = image().convolution();
    graph
        .graph
        .getInitializerBuilder(0)
        .clearFloatData()
        .setDataType(type)
        .setRawData(ByteString.copyFrom(bytes));
    assertThat(ModelImport.network(graph.write(folder)).params().ravel().toDoubleVector())
        .satisfies(weights -> assertThat((float) Arrays.stream(weights).sum()).isEqualTo(sum));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "names|{0: 'cat', 1: \"dog's toy\"}|cat;dog's toy",
        "id2label|{\"1\": \"b\", \"0\": \"\\u00e9\"}|é;b",
        "class_names|[\"a, b\", \"c\"]|a, b;c",
        "Labels|cat, dog|cat;dog",
        "names|{0: 'cat', 2: 'dog'}|``",
        "names|['cat', 'dog|``",
        "author|cat, dog|``"
      })
  void classNamesComeFromTheMetadata(String key, String text, String names) throws IOException {
    OnnxGraph graph = image().convolution();
    graph.model.addMetadataPropsBuilder().setKey(key).setValue(text);
    assertThat(
            String.join(
                ";", ModelImport.read(graph.write(folder), ImportOptions.defaults()).classNames()))
        .isEqualTo(names);
  }

  private ImportedModel apart(OnnxGraph graph) throws IOException {
    return ModelImport.read(graph.write(folder), ImportOptions.defaults().withScalingApart(true));
  }

  @Test
  void aReversalOfTheChannelsComesApartWithTheScaling() throws IOException {
    OnnxGraph graph =
        image()
            .weights("m", PER_CHANNEL, 120, 110, 100)
            .then("Sub", "m")
            .list("i", 2, 1, 0)
            .then("Gather", "i")
            .with("axis", 1)
            .convolution();
    PixelScaling scaling = apart(graph).scaling().orElseThrow();
    assertThat(scaling.reversesChannels()).isTrue();
    assertThat(scaling.mean()).containsExactly(100, 110, 120);
  }

  @Test
  void aScalingThatDoesNotShowItsRangeStaysIn() throws IOException {
    ImportedModel model =
        apart(image().weights("f", new long[0], 2).then("Mul", "f").convolution());
    assertThat(model.scaling()).isEmpty();
    assertThat(model.network().outputSingle(Nd4j.ones(1, 3, 2, 2)).meanNumber().doubleValue())
        .isEqualTo(12);
  }

  @Test
  void transposesBetweenLayoutsLeaveNoTrace() throws IOException {
    OnnxGraph graph =
        new OnnxGraph(0, 5, 6, 3)
            .then("Transpose")
            .withList("perm", 0, 3, 1, 2)
            .convolution()
            .then("Transpose")
            .withList("perm", 0, 2, 3, 1)
            .then("Relu");
    ImportedModel model = ModelImport.read(graph.write(folder), ImportOptions.defaults());
    assertThat(model.channelsLast()).isTrue();
    assertThat(model.inputShape()).containsExactly(5, 6, 3);
    assertThat(model.network().getConfiguration().getVertices())
        .containsOnlyKeys("conv", "relu", "relu_output3");
  }

  @Test
  void aRowThatTheModelMakesAnImageOfIsThatImage() throws IOException {
    OnnxGraph graph =
        new OnnxGraph(0, 90)
            .list("s", -1, 5, 6, 3)
            .then("Reshape", "s")
            .then("Transpose")
            .withList("perm", 0, 3, 1, 2)
            .convolution();
    assertThat(ModelImport.read(graph.write(folder), ImportOptions.defaults()).inputShape())
        .containsExactly(5, 6, 3);
  }
}
