package org.dl4jebs.zoo;

import java.io.Closeable;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.nd4j.shade.jackson.core.JsonParser;
import org.nd4j.shade.jackson.core.JsonProcessingException;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;

/**
 * A safetensors file: the length of a JSON header, the header, and the tensors' bytes. The caller
 * says what shape it expects, so the file never decides how much is read.
 */
final class Safetensors implements Closeable {
  private static final int MOST_HEADER_BYTES = 4 << 20;
  private static final Map<String, Integer> WIDTHS =
      Map.of("F16", 2, "BF16", 2, "F32", 4, "F64", 8);

  private final Path path;
  private final RandomAccessFile file;
  private final JsonNode header;
  private final long start;

  Safetensors(Path path) throws IOException {
    this.path = path;
    if (!Files.isRegularFile(path)) {
      throw refusal("does not exist, or is not a file: check the path");
    }
    file = new RandomAccessFile(path.toFile(), "r");
    try {
      header = readHeader(file);
      start = file.getFilePointer();
    } catch (IOException e) {
      file.close();
      throw e;
    }
  }

  private JsonNode readHeader(RandomAccessFile in) throws IOException {
    long length = in.length() < Long.BYTES ? -1 : Long.reverseBytes(in.readLong());
    if (length > 0 && length <= Math.min(MOST_HEADER_BYTES, in.length() - Long.BYTES)) {
      byte[] json = new byte[(int) length];
      in.readFully(json);
      try {
        JsonNode root =
            new ObjectMapper().enable(JsonParser.Feature.STRICT_DUPLICATE_DETECTION).readTree(json);
        if (root.isObject()) {
          return root;
        }
      } catch (JsonProcessingException | StackOverflowError e) {
        throw new IOException(path + " has a damaged header: save or download it again", e);
      }
    }
    throw refusal(
        "is not a safetensors file, or is cut short, or its header is over 4 MB. A .pt or .pth"
            + " file has to be saved again, with safetensors.torch.save_file(model.state_dict(),"
            + " path)");
  }

  Set<String> names() {
    Set<String> names = new TreeSet<>();
    header.fieldNames().forEachRemaining(names::add);
    names.remove("__metadata__");
    return names;
  }

  /** A tensor's elements in C order, all finite. */
  float[] read(String name, long... shape) throws IOException {
    JsonNode entry = header.path(name);
    if (entry.isMissingNode()) {
      throw refusal("has no tensor '" + name + "': check the network's depth");
    }
    String expected = Arrays.toString(shape).replace(" ", "");
    if (!entry.path("shape").toString().equals(expected)) {
      throw refusal(
          String.format(
              "has '%s' in the shape %s, and the network in %s: check its channels and classes",
              name, entry.path("shape"), expected));
    }
    String type = entry.path("dtype").asText();
    Integer width = WIDTHS.get(type);
    if (width == null) {
      throw refusal("has '" + name + "' as " + type + ": save the weights as floats");
    }
    float[] values = new float[Math.toIntExact(Arrays.stream(shape).reduce(1, (a, b) -> a * b))];
    byte[] bytes = new byte[Math.multiplyExact(values.length, width)];
    long from = entry.path("data_offsets").path(0).asLong(-1);
    long to = entry.path("data_offsets").path(1).asLong(-1);
    if (from < 0 || to < from || to - from != bytes.length || to > file.length() - start) {
      throw refusal("is damaged or cut short at '" + name + "': save or download it again");
    }
    file.seek(start + from);
    file.readFully(bytes);
    ByteBuffer buffer = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
    for (int i = 0; i < values.length; i++) {
      values[i] = next(buffer, type);
      if (!Float.isFinite(values[i])) {
        throw refusal("has " + values[i] + " in '" + name + "': use weights that are finite");
      }
    }
    return values;
  }

  private static float next(ByteBuffer buffer, String type) {
    switch (type) {
      case "F32":
        return buffer.getFloat();
      case "F64":
        return (float) buffer.getDouble();
      case "BF16":
        return Float.intBitsToFloat(buffer.getShort() << 16);
      default:
        int half = buffer.getShort();
        int size = (half & 0x7fff) << 13;
        // In a float's place, the exponent is short of its bias by 112. The largest is not finite.
        float value =
            (half & 0x7c00) == 0x7c00
                ? Float.intBitsToFloat(size | 0x7f800000)
                : Float.intBitsToFloat(size) * 0x1p112f;
        return half < 0 ? -value : value;
    }
  }

  IOException refusal(String why) {
    return new IOException(path + " " + why);
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}
