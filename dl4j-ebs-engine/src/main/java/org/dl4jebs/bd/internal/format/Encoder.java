package org.dl4jebs.bd.internal.format;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import org.dl4jebs.bd.internal.graph.Limits;

/** Writes the format's little-endian values and counts their bytes. */
final class Encoder {
  private final OutputStream out;
  private long written;

  Encoder(OutputStream out) {
    this.out = out;
  }

  long written() {
    return written;
  }

  void bytes(byte[] bytes) throws IOException {
    out.write(bytes);
    written += bytes.length;
  }

  void fixed(long value, int size) throws IOException {
    for (int i = 0; i < size; i++) {
      out.write((int) (value >>> (8 * i)));
    }
    written += size;
  }

  void ints(int... values) throws IOException {
    for (int value : values) {
      fixed(value, Integer.BYTES);
    }
  }

  void flag(boolean value) throws IOException {
    ints(value ? 1 : 0);
  }

  void floats(float... values) throws IOException {
    int piece = 1 << 14;
    for (int at = 0; at < values.length; at += piece) {
      int count = Math.min(piece, values.length - at);
      ByteBuffer buffer = ByteBuffer.allocate(count * Float.BYTES).order(ByteOrder.LITTLE_ENDIAN);
      buffer.asFloatBuffer().put(values, at, count);
      out.write(buffer.array(), buffer.arrayOffset(), buffer.capacity());
    }
    written += (long) values.length * Float.BYTES;
  }

  void text(String text) throws IOException {
    byte[] bytes = text.getBytes(StandardCharsets.UTF_8);
    ints(Limits.within("The length of a name", bytes.length, 0, Limits.TEXT_BYTES));
    bytes(bytes);
  }
}
