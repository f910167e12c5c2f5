package org.dl4jebs.bd.internal.kernel.simd;

import java.nio.ByteBuffer;
import java.util.Objects;
import org.dl4jebs.bd.internal.kernel.Buffers;

/** The arguments of a native kernel: {@code struct call} of call.h, field for field. */
final class Call {
  enum Pointer {
    INPUT,
    WEIGHTS,
    TABLES,
    WORDS,
    TAPS,
    SITES,
    ROW_SITES,
    OFFSETS,
    SCALE,
    BIAS,
    SLOPES,
    RESIDUAL,
    FLOATS,
    CODES,
    MORE_CODES,
    MULTIPLIERS,
    MORE_MULTIPLIERS
  }

  enum Field {
    OPERATION,
    FIRST_SITE,
    END_SITE,
    CHUNK,
    FIRST_BLOCK,
    END_BLOCK,
    PIXEL_BYTES,
    ROW_BYTES,
    WORD_COUNT,
    TAP_COUNT,
    BLOCK_BYTES,
    FIRST_INPUT,
    INPUT_COUNT,
    WEIGHT_BITS,
    ACTIVATION_BITS,
    INPUT_ZERO_POINT,
    NARROW_WORDS,
    SHIFT,
    WINDOW_FACTOR,

    TILE_OFFSET,
    PLANE_BYTES,
    HEIGHT,
    WIDTH,
    OUTPUT_WIDTH,
    KERNEL_HEIGHT,
    KERNEL_WIDTH,
    STRIDE_Y,
    STRIDE_X,
    PAD_TOP,
    PAD_LEFT,
    COUNT_PADDING,
    ROW_STEP,
    PLANES,
    STATISTICS_PLANE_STEP,
    STATISTICS_ROW_STEP,
    OUTPUT_PLANE_BYTES,
    FLOAT_STRIDE,
    RESIDUAL_STRIDE,
    LOW,
    HIGH,
    CURVE,
    CURVE_SLOPE,
    IMAGE_MULTIPLIER,
    ZERO_POINT,
    TOP,
    MORE_ZERO_POINT,
    MORE_TOP
  }

  static final int POINTER_BYTES = Pointer.values().length * Long.BYTES;
  static final int BYTES = POINTER_BYTES + (Field.values().length + 1) / 2 * Long.BYTES;

  private final long kernels;
  private final ByteBuffer struct;
  private final long address;

  Call(InstructionSet instructions, Operation operation, Buffers memory) {
    kernels = NativeLibrary.kernels(instructions.code);
    struct = memory.allocate(BYTES);
    address = NativeLibrary.address(struct);
    set(Field.OPERATION, operation.code);
  }

  Call point(Pointer pointer, ByteBuffer buffer) {
    return point(pointer, buffer, 0);
  }

  @SuppressWarnings("EnumOrdinal") // The order is the struct's layout.
  Call point(Pointer pointer, ByteBuffer buffer, int offset) {
    Objects.checkIndex(offset, buffer.capacity());
    struct.putLong(pointer.ordinal() * Long.BYTES, NativeLibrary.address(buffer) + offset);
    return this;
  }

  @SuppressWarnings("EnumOrdinal")
  Call set(Field field, int value) {
    struct.putInt(POINTER_BYTES + field.ordinal() * Integer.BYTES, value);
    return this;
  }

  Call setFloat(Field field, float value) {
    return set(field, Float.floatToRawIntBits(value));
  }

  long address() {
    return address;
  }

  int run(long scratch) {
    return NativeLibrary.run(kernels, address, scratch);
  }
}
