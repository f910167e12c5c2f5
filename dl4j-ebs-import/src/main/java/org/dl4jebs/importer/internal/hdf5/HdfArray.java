package org.dl4jebs.importer.internal.hdf5;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import io.jhdf.ObjectHeader;
import io.jhdf.object.datatype.FixedPoint;
import io.jhdf.object.datatype.FloatingPoint;
import io.jhdf.object.datatype.OpaqueDataType;
import io.jhdf.object.message.DataLayoutMessage;
import io.jhdf.object.message.DataSpaceMessage;
import io.jhdf.object.message.DataTypeMessage;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.dl4jebs.importer.internal.operations.Limits;

/** A dataset, whose values are read only when they are asked for. */
public final class HdfArray {
  private static final int BLOCK = 1 << 18;

  private final HdfBytes bytes;
  private final ObjectHeader header;
  private final io.jhdf.object.datatype.DataType type;
  private final int[] sizes;

  HdfArray(HdfBytes bytes, ObjectHeader header) {
    this.bytes = bytes;
    this.header = header;
    type = header.getMessageOfType(DataTypeMessage.class).getDataType();
    sizes = header.getMessageOfType(DataSpaceMessage.class).getDataSpace().getDimensions();
  }

  public int[] sizes() {
    return sizes.clone();
  }

  public boolean holdsIntegers() {
    return type instanceof FixedPoint;
  }

  /** The values, in C order. They may be stored with 16, 32 or 64 bits, or as bfloat16. */
  public float[] read(Limits limits) {
    return HdfBytes.parsing(() -> readValues(limits));
  }

  private float[] readValues(Limits limits) {
    int width = type.getSize();
    require(
        type instanceof FloatingPoint
            ? width == 2 || width == 4 || width == 8
            : type instanceof OpaqueDataType && width == 2,
        "its weights are not floating-point numbers");
    long[] declared = Arrays.stream(sizes).asLongStream().toArray();
    long stored = (long) Limits.product("an array", Limits.WEIGHTS, declared) * width;
    DataLayoutMessage layout = header.getMessageOfType(DataLayoutMessage.class);
    if (layout instanceof DataLayoutMessage.ChunkedDataLayoutMessage) {
      HdfChunks chunks = new HdfChunks(bytes, header, sizes, width);
      float[] values = new float[limits.take(declared)];
      chunks.read((buffer, start, count) -> decode(buffer, values, start, count));
      return values;
    }
    require(stored <= bytes.size(), "it declares more weights than the file holds");
    float[] values = new float[limits.take(declared)];
    if (layout instanceof DataLayoutMessage.CompactDataLayoutMessage) {
      ByteBuffer all = ((DataLayoutMessage.CompactDataLayoutMessage) layout).getDataBuffer();
      decode(all.duplicate(), values, 0, values.length);
      return values;
    }
    require(
        layout instanceof DataLayoutMessage.ContiguousDataLayoutMessage,
        "its weights are stored in a form that Keras does not write");
    long address = ((DataLayoutMessage.ContiguousDataLayoutMessage) layout).getAddress();
    for (int start = 0; start < values.length; start += BLOCK) {
      int count = Math.min(BLOCK, values.length - start);
      decode(
          bytes.values(address + (long) start * width, (long) count * width), values, start, count);
    }
    return values;
  }

  private void decode(ByteBuffer buffer, float[] values, int start, int count) {
    boolean isStandard = type instanceof FloatingPoint;
    buffer.order(isStandard ? ((FloatingPoint) type).getByteOrder() : ByteOrder.LITTLE_ENDIAN);
    if (type.getSize() == Float.BYTES) {
      buffer.asFloatBuffer().get(values, start, count);
      return;
    }
    for (int i = start; i < start + count; i++) {
      if (type.getSize() == Double.BYTES) {
        values[i] = (float) buffer.getDouble();
      } else if (isStandard && ((FloatingPoint) type).getExponentSize() == 5) {
        values[i] = FloatingPoint.toFloat(buffer.getShort());
      } else {
        values[i] = Float.intBitsToFloat(buffer.getShort() << 16);
      }
    }
  }
}
