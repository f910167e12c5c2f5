package org.dl4jebs.zoo;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

class TorchWeightsTest {
  private static final ResNet SMALL = ResNet.builder(8).numClasses(3).inputShape(3, 8, 8).build();

  @TempDir Path folder;

  /** A ResNet-8's tensors, as torchvision names them. */
  private static Map<String, int[]> shapes() {
    Map<String, int[]> shapes = new LinkedHashMap<>();
    addUnit(shapes, "conv1", "bn1", 16, 3, 3);
    for (int stage = 1; stage <= 3; stage++) {
      String block = "layer" + stage + ".0.";
      int width = 8 << stage;
      addUnit(shapes, block + "conv1", block + "bn1", width, Math.max(16, width / 2), 3);
      addUnit(shapes, block + "conv2", block + "bn2", width, width, 3);
      if (stage > 1) {
        addUnit(shapes, block + "downsample.0", block + "downsample.1", width, width / 2, 1);
      }
    }
    shapes.put("fc.weight", new int[] {3, 64});
    shapes.put("fc.bias", new int[] {3});
    return shapes;
  }

  private static void addUnit(
      Map<String, int[]> shapes, String convolution, String norm, int out, int in, int kernel) {
    shapes.put(convolution + ".weight", new int[] {out, in, kernel, kernel});
    for (String part : List.of("weight", "bias", "running_mean", "running_var")) {
      shapes.put(norm + "." + part, new int[] {out});
    }
  }

  private static double value(String name, int i) {
    double wave = 0.1 * Math.sin(name.chars().sum() + 0.37 * i * i);
    return name.matches(".*(running_var|(bn.|downsample.1).weight)") ? 1 + wave : wave;
  }

  private Path save(Map<String, int[]> shapes) throws IOException {
    ByteBuffer data = ByteBuffer.allocate(1 << 20).order(ByteOrder.LITTLE_ENDIAN);
    StringJoiner header = new StringJoiner(",", "{\"__metadata__\":{},", "}");
    shapes.forEach(
        (name, shape) -> {
          int from = data.position();
          IntStream.range(0, Arrays.stream(shape).reduce(1, (a, b) -> a * b))
              .forEach(i -> data.putFloat((float) value(name, i)));
          header.add(entry(name, "F32", Arrays.toString(shape), from, data.position()));
        });
    return save(header.toString(), Arrays.copyOf(data.array(), data.position()));
  }

  private static String entry(String name, String type, String shape, long from, long to) {
    return String.format(
        "\"%s\":{\"dtype\":\"%s\",\"shape\":%s,\"data_offsets\":[%s,%s]}",
        name, type, shape, from, to);
  }

  private Path save(String header, byte[] data) throws IOException {
    byte[] json = header.getBytes(UTF_8);
    ByteBuffer file = ByteBuffer.allocate(8 + json.length + data.length);
    file.order(ByteOrder.LITTLE_ENDIAN).putLong(json.length).put(json).put(data);
    return Files.write(folder.resolve("model.safetensors"), file.array());
  }

  @Test
  void givesTheOutputsThatPyTorchGaveWithTheseWeights() throws IOException {
    INDArray image =
        Nd4j.createFromArray(IntStream.range(0, 192).mapToDouble(i -> 30 * value("x", i)).toArray())
            .castTo(DataType.FLOAT)
            .reshape(1, 3, 8, 8);
    assertThat(SMALL.init(save(shapes())).outputSingle(image).toFloatVector())
        .containsExactly(new float[] {0.3769000f, 0.3080340f, 0.3150660f}, within(1e-5f));
  }

  @Test
  void refusesAnotherNetworksWeightsByName() throws IOException {
    Map<String, int[]> shapes = shapes();
    shapes.put("layer1.1.conv1.weight", new int[] {1});
    assertThatThrownBy(() -> SMALL.init(save(shapes)))
        .hasMessageContaining("'layer1.1.conv1.weight', for which the network has no place");
    shapes.put("fc.weight", new int[] {64, 3});
    assertThatThrownBy(() -> SMALL.init(save(shapes)))
        .hasMessageContaining("'fc.weight' in the shape [64,3], and the network in [3,64]");
    shapes.remove("bn1.bias");
    assertThatThrownBy(() -> SMALL.init(save(shapes))).hasMessageContaining("no tensor 'bn1.bias'");
  }

  private float[] readTwo(String type, long from, long to, int... bytes) throws IOException {
    byte[] data = new byte[bytes.length];
    IntStream.range(0, data.length).forEach(i -> data[i] = (byte) bytes[i]);
    try (Safetensors file =
        new Safetensors(save("{" + entry("t", type, "[2]", from, to) + "}", data))) {
      return file.read("t", 2);
    }
  }

  @Test
  void readsShortFloats() throws IOException {
    assertThat(readTwo("F16", 0, 4, 0, 0xc1, 1, 0)).containsExactly(-2.5f, 0x1p-24f);
    assertThat(readTwo("BF16", 0, 4, 0x20, 0xc0, 0x80, 0x3f)).containsExactly(-2.5f, 1);
  }

  @Test
  void refusesDamagedFiles() throws IOException {
    assertThatThrownBy(() -> readTwo("F16", 0, 4, 0, 0x7c, 0, 0)).hasMessageContaining("Infinity");
    assertThatThrownBy(() -> readTwo("I16", 0, 4, 0, 0, 0, 0)).hasMessageContaining("as I16");
    for (long[] span :
        new long[][] {{-2, 2}, {2, 6}, {0, 2}, {Long.MAX_VALUE, Long.MIN_VALUE + 3}}) {
      assertThatThrownBy(() -> readTwo("F16", span[0], span[1], 0, 0, 0, 0))
          .hasMessageContaining("damaged or cut short at 't'");
    }
    for (String header : List.of("{\"t\":1,\"t\":2}", "{", "[".repeat(100_000))) {
      assertThatThrownBy(() -> SMALL.init(save(header, new byte[0])))
          .hasMessageContaining("damaged header");
    }
    for (String content : List.of("", "PK a zip, as torch.save writes")) {
      assertThatThrownBy(() -> SMALL.init(Files.writeString(folder.resolve("a.pth"), content)))
          .hasMessageContaining("not a safetensors file");
    }
    assertThatThrownBy(() -> SMALL.init(folder)).hasMessageContaining("is not a file");
  }
}
