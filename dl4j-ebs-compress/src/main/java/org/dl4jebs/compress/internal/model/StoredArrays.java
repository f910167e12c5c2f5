package org.dl4jebs.compress.internal.model;

import java.io.DataInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.nd4j.common.primitives.Triple;
import org.nd4j.linalg.api.buffer.BaseDataBuffer;
import org.nd4j.linalg.api.buffer.DataBuffer.AllocationMode;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.concurrency.AffinityManager;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Reads the vectors that {@code Nd4j.write} stores. ND4J's own reader allocates whatever a header
 * claims and hands the stored strides to native code, so it is unsafe on a damaged file.
 */
final class StoredArrays {
  private static final int MAX_SHAPE_WORDS = 16;

  private StoredArrays() {}

  /** Reads one array as a row, given a bound on the bytes that are left in the stream. */
  static INDArray readRow(DataInputStream in, long availableBytes) throws IOException {
    Triple<AllocationMode, Long, DataType> shape = BaseDataBuffer.readHeader(in);
    if (shape.getSecond() < 1 || shape.getSecond() > MAX_SHAPE_WORDS) {
      throw new IOException("an array has an impossible shape");
    }
    in.readFully(new byte[shape.getSecond().intValue() * shape.getThird().width()]);
    Triple<AllocationMode, Long, DataType> data = BaseDataBuffer.readHeader(in);
    DataType type = data.getThird();
    if (!Arrays.asList(DataType.FLOAT16, DataType.FLOAT, DataType.DOUBLE).contains(type)) {
      throw new IOException("an array holds " + type + " values, not half, float or double ones");
    }
    long length = data.getSecond();
    if (length < 1 || length > availableBytes / type.width()) {
      throw new IOException("an array claims " + length + " values, which the file does not hold");
    }
    byte[] bytes = new byte[Math.toIntExact(length * type.width())];
    in.readFully(bytes);
    INDArray row = Nd4j.createUninitializedDetached(type, 'c', 1, length);
    ByteBuffer target = row.data().asNio().order(ByteOrder.nativeOrder());
    ByteBuffer stored = ByteBuffer.wrap(bytes);
    // Bit for bit, because packed bit planes may be stored where floats would be.
    if (type == DataType.FLOAT16) {
      target.asShortBuffer().put(stored.asShortBuffer());
    } else if (type == DataType.FLOAT) {
      target.asIntBuffer().put(stored.asIntBuffer());
    } else {
      target.asLongBuffer().put(stored.asLongBuffer());
    }
    Nd4j.getAffinityManager().tagLocation(row, AffinityManager.Location.HOST);
    return row;
  }
}
