package org.dl4jebs.importer.internal.onnx;

import static java.util.Objects.requireNonNull;
import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import onnx.Onnx.StringStringEntryProto;
import onnx.Onnx.TensorProto;
import onnx.Onnx.TensorProto.DataType;
import org.dl4jebs.importer.internal.operations.Limits;
import org.dl4jebs.importer.internal.operations.Permutation;
import org.dl4jebs.importer.internal.operations.Refusal;

/** Decodes the tensors of one file, and keeps what they and their arithmetic take within bounds. */
final class StoredTensors {
  /** Enough for a detector's grids. Beyond it, a file may compute only in step with its weights. */
  private static final long COMPUTED_FREELY = 1 << 23;

  private static final int COMPUTED_PER_STORED = 8;

  private static final Map<DataType, Integer> BYTES =
      Map.ofEntries(
          Map.entry(DataType.FLOAT, 4),
          Map.entry(DataType.DOUBLE, 8),
          Map.entry(DataType.FLOAT16, 2),
          Map.entry(DataType.BFLOAT16, 2),
          Map.entry(DataType.INT64, 8),
          Map.entry(DataType.INT32, 4),
          Map.entry(DataType.INT8, 1),
          Map.entry(DataType.UINT8, 1),
          Map.entry(DataType.BOOL, 1));

  private final Path folder;
  private final Limits limits = new Limits();
  private long allowance = COMPUTED_FREELY;
  private boolean hasHalves;

  StoredTensors(Path folder) {
    this.folder = folder;
  }

  /** One of the types that the reader knows. */
  static DataType type(long code) {
    DataType type = code == (int) code ? DataType.forNumber((int) code) : null;
    require(
        type != null && BYTES.containsKey(type),
        "the data type " + (type == null ? code : type) + " is not supported");
    return requireNonNull(type);
  }

  static boolean isReal(DataType type) {
    return type.name().contains("FLOAT") || type == DataType.DOUBLE;
  }

  /** Whether any constant so far had only 16 bits. */
  boolean hasHalves() {
    return hasHalves;
  }

  int allowComputing(long... sizes) {
    allowance -= Limits.product("a constant", Limits.WEIGHTS, sizes);
    require(allowance >= 0, "it computes constants far larger than the model's weights");
    return limits.take(sizes);
  }

  /**
   * Each use of a constant takes time, and each layer gets a copy of the weights that it shares.
   */
  void countUse(Constant constant) {
    allowance -= constant.count() / 4;
    require(allowance >= 0, "it uses the same constants too many times");
  }

  Constant decode(TensorProto tensor) {
    String what = "the tensor '" + tensor.getName() + "'";
    require(!tensor.hasSegment(), what + " is stored in segments");
    DataType type = type(tensor.getDataType());
    hasHalves |= BYTES.getOrDefault(type, 0) == 2;
    int[] sizes =
        Tensor.checked(tensor.getDimsList().stream().mapToLong(Long::longValue).toArray());
    int count = Permutation.product(sizes, 0, sizes.length);
    long bytes = (long) count * requireNonNull(BYTES.get(type));
    boolean external = tensor.getDataLocation() == TensorProto.DataLocation.EXTERNAL;
    ByteBuffer data =
        external
            ? external(tensor, what, bytes)
            : tensor.getRawData().isEmpty()
                ? listed(tensor, type)
                : tensor.getRawData().asReadOnlyByteBuffer().slice();
    require(
        data.remaining() == bytes,
        what + " has " + data.remaining() + " bytes, but its sizes need " + bytes);
    data.order(ByteOrder.LITTLE_ENDIAN);
    limits.take(count, isReal(type) ? 1 : 2);
    allowance += (long) COMPUTED_PER_STORED * count;
    return isReal(type)
        ? new Constant(sizes, reals(data, type, count))
        : new Constant(sizes, integers(data, type, count));
  }

  private static float[] reals(ByteBuffer data, DataType type, int count) {
    float[] values = new float[count];
    if (type == DataType.FLOAT) {
      data.asFloatBuffer().get(values);
      return values;
    }
    for (int i = 0; i < count; i++) {
      values[i] =
          type == DataType.DOUBLE
              ? (float) data.getDouble()
              : type == DataType.FLOAT16
                  ? half(data.getShort())
                  : Float.intBitsToFloat(data.getShort() << 16);
    }
    return values;
  }

  private static float half(short bits) {
    int exponent = (bits >> 10) & 31;
    int fraction = bits & 1023;
    float size =
        exponent == 0
            ? Math.scalb((float) fraction, -24)
            : exponent < 31
                ? Math.scalb(1024f + fraction, exponent - 25)
                : fraction == 0 ? Float.POSITIVE_INFINITY : Float.NaN;
    return bits < 0 ? -size : size;
  }

  private static long[] integers(ByteBuffer data, DataType type, int count) {
    long[] values = new long[count];
    for (int i = 0; i < count; i++) {
      values[i] =
          type == DataType.INT64
              ? data.getLong()
              : type == DataType.INT32
                  ? data.getInt()
                  : type == DataType.INT8 ? data.get() : data.get() & 255;
    }
    return values;
  }

  /** The bytes of a tensor that is stored as a list of numbers. */
  private static ByteBuffer listed(TensorProto tensor, DataType type) {
    int width = requireNonNull(BYTES.get(type));
    long count =
        (long) tensor.getFloatDataCount()
            + tensor.getDoubleDataCount()
            + tensor.getInt64DataCount()
            + tensor.getInt32DataCount();
    ByteBuffer data =
        ByteBuffer.allocate(Limits.product("a list", Integer.MAX_VALUE - 8, count, width))
            .order(ByteOrder.LITTLE_ENDIAN);
    if (type == DataType.FLOAT) {
      tensor.getFloatDataList().forEach(data::putFloat);
    } else if (type == DataType.DOUBLE) {
      tensor.getDoubleDataList().forEach(data::putDouble);
    } else if (type == DataType.INT64) {
      tensor.getInt64DataList().forEach(data::putLong);
    } else {
      for (int value : tensor.getInt32DataList()) {
        for (int i = 0; i < width; i++) {
          data.put((byte) (value >> (Byte.SIZE * i)));
        }
      }
    }
    return data.flip();
  }

  private ByteBuffer external(TensorProto tensor, String what, long bytes) {
    Map<String, String> entries = new HashMap<>();
    for (StringStringEntryProto entry : tensor.getExternalDataList()) {
      entries.put(entry.getKey(), entry.getValue());
    }
    String location = entries.getOrDefault("location", "");
    try (FileChannel file = FileChannel.open(locate(location))) {
      long offset = Long.parseLong(entries.getOrDefault("offset", "0"));
      long length = Long.parseLong(entries.getOrDefault("length", Long.toString(bytes)));
      require(length == bytes, what + " has " + length + " bytes, but its sizes need " + bytes);
      if (offset < 0 || offset > file.size() - bytes) {
        throw new Refusal(
            what + " lies past the end of '" + location + "'",
            "That file is cut short, or belongs to another model. Get it again.");
      }
      require(
          bytes < Math.min(Integer.MAX_VALUE - 8, Runtime.getRuntime().maxMemory() / 3),
          what + " is too large for Java's memory");
      ByteBuffer data = ByteBuffer.allocate((int) bytes);
      while (data.hasRemaining()) {
        require(file.read(data, offset + data.position()) > 0, "'" + location + "' ends early");
      }
      return data.flip();
    } catch (NumberFormatException | InvalidPathException e) {
      throw new Refusal(what + " has a damaged record of where its data is");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** A model may not read just any file, by way of "..", an absolute path or a link. */
  private Path locate(String location) throws IOException {
    Path inside = folder.toRealPath();
    Path file = inside.resolve(location).normalize();
    if (file.startsWith(inside) && !Files.isRegularFile(file)) {
      throw new Refusal(
          "its weights are in '" + location + "', which is missing",
          "Keep that file in the same folder as the model, under that name.");
    }
    if (!file.startsWith(inside) || !file.toRealPath().startsWith(inside)) {
      throw new Refusal(
          "its weights are in '" + location + "', which is outside the model's folder",
          "Copy the model and its weights, and not links to them, into one folder.");
    }
    return file;
  }
}
