package org.dl4jebs.bd.internal.format;

import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import org.dl4jebs.bd.internal.graph.Limits;

/** Reads the format's values, and allocates nothing that the rest of the file could not fill. */
final class Decoder {
  private final DataInputStream in;
  private long remaining;

  Decoder(InputStream in, long length) {
    this.in = new DataInputStream(in);
    this.remaining = length;
  }

  long remaining() {
    return remaining;
  }

  private void take(long bytes) {
    if (bytes < 0 || bytes > remaining) {
      throw new IllegalArgumentException(
          "it declares " + bytes + " bytes of data where " + remaining + " remain");
    }
    remaining -= bytes;
  }

  int integer() throws IOException {
    take(Integer.BYTES);
    return Integer.reverseBytes(in.readInt());
  }

  int integer(String what, long lowest, long highest) throws IOException {
    return Limits.within(what, integer(), lowest, highest);
  }

  int[] integers(int count) throws IOException {
    Limits.within("the length of a list", count, 0, remaining / Integer.BYTES);
    int[] values = new int[count];
    for (int i = 0; i < count; i++) {
      values[i] = integer();
    }
    return values;
  }

  long wideInteger() throws IOException {
    take(Long.BYTES);
    return Long.reverseBytes(in.readLong());
  }

  boolean flag() throws IOException {
    return integer("a flag", 0, 1) == 1;
  }

  float real() throws IOException {
    return Float.intBitsToFloat(integer());
  }

  byte[] bytes(long count) throws IOException {
    take(count);
    byte[] bytes = new byte[(int) count];
    in.readFully(bytes);
    return bytes;
  }

  float[] floats(int count) throws IOException {
    take((long) count * Float.BYTES);
    float[] values = new float[count];
    int piece = Math.min(count, 1 << 14);
    byte[] bytes = new byte[piece * Float.BYTES];
    for (int at = 0; at < count; at += piece) {
      int length = Math.min(piece, count - at);
      in.readFully(bytes, 0, length * Float.BYTES);
      ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).asFloatBuffer().get(values, at, length);
    }
    return values;
  }

  String text() throws IOException {
    byte[] bytes = bytes(integer("the length of a name", 0, Limits.TEXT_BYTES));
    try {
      return StandardCharsets.UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
    } catch (CharacterCodingException e) {
      throw new IllegalArgumentException("a name is not UTF-8", e);
    }
  }

  <E extends Enum<E>> E constant(E[] choices) throws IOException {
    String name = text();
    for (E choice : choices) {
      if (choice.name().equals(name)) {
        return choice;
      }
    }
    throw new IllegalArgumentException("a name is not one of " + Arrays.toString(choices));
  }
}
