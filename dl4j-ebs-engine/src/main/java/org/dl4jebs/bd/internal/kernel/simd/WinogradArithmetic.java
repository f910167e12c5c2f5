package org.dl4jebs.bd.internal.kernel.simd;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.dl4jebs.bd.internal.graph.Axis;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.graph.Window;
import org.dl4jebs.bd.internal.kernel.Tensor;
import org.dl4jebs.bd.internal.kernel.simd.Call.Field;

/** Dot products after the exact transform that winograd.h derives. */
final class WinogradArithmetic extends IntegerArithmetic {
  private static final int POSITIONS = 16;
  private static final int PATCH_SITES = 4;
  private static final int CHUNK_PATCHES = 72;
  private static final int MOST_BITS_IN_BYTES = 6;
  private static final long LANE_ONES = 0x0001000100010001L;

  // What the transforms cost for a patch and a vector, counted in multiply-adds.
  private static final double OUTPUT_COST = 50;
  private static final double INPUT_COST = 40;

  /** As measured: in 16 bits this method stays further from its peak than the plain product. */
  private static final double WIDE_SLOWDOWN = 1.5;

  private final NarrowSums sums;

  /** What is added to a transformed weight to make it unsigned. */
  private final int raise;

  private WinogradArithmetic(
      PackedConvolution layer, Tensor input, Operand operand, NarrowSums sums) {
    super(
        Operation.WINOGRAD,
        layer,
        input,
        WindowWords.covering(input.windowOffsets(Window.POINT), Byte.SIZE * sums.valueBytes()),
        operand);
    this.sums = sums;
    raise = sums.valueBytes() > 1 ? 4096 : 128;
  }

  /** The forms of this method that suit the layer's geometry and activations. */
  static List<Arithmetic> candidates(
      PackedConvolution layer, Tensor input, InstructionSet instructions) {
    List<Arithmetic> forms = new ArrayList<>();
    if (!suits(layer.window.y) || !suits(layer.window.x)) {
      return forms;
    }
    Operand level = Operand.level(layer);
    for (Operand operand :
        layer.zeroLevel ? List.of(level) : List.of(level, Operand.centred(layer))) {
      NarrowSums sums =
          new NarrowSums(
              instructions,
              2 * lift(layer),
              Math.min(9 * operand.largestMagnitude(), -Byte.MIN_VALUE));
      if (layer.grid.bits <= MOST_BITS_IN_BYTES && sums.valueBytes() == 1) {
        forms.add(new WinogradArithmetic(layer, input, operand, sums));
      }
      if (instructions.widensCodes()) {
        forms.add(new WinogradArithmetic(layer, input, operand, NarrowSums.wide(instructions)));
      }
    }
    return forms;
  }

  private static boolean suits(Axis axis) {
    return axis.kernel == 3 && axis.stride == 1 && axis.dilation == 1;
  }

  private static int lift(PackedConvolution layer) {
    return (2 << layer.grid.bits) - 2;
  }

  /** Nine weights of 4 or 5 bits can overflow a byte, but trained ones seldom do. */
  @Override
  boolean isExact() {
    // The halvings need true values, so no sum on the way to them may wrap.
    long mostWeight = Integer.MAX_VALUE / (16L * lift(packed));
    boolean mayWrap = (long) packed.windowSize() * operand.largestMagnitude() > mostWeight;
    boolean mayOverflow = 9 * operand.largestMagnitude() >= raise;
    long[] transformed = new long[POSITIONS];
    for (int channel = 0; (mayWrap || mayOverflow) && channel < layer.shape.channels; channel++) {
      int[] values = operands(channel);
      if (mayWrap && Arrays.stream(values).mapToLong(Math::abs).sum() > mostWeight) {
        return false;
      }
      for (int four = 0; mayOverflow && four < fours(); four++) {
        if (!transform(values, four, transformed)) {
          return false;
        }
      }
    }
    return true;
  }

  private int fours() {
    return (input.shape.channels + 3) / 4;
  }

  /**
   * Transforms the weights of four input channels at once, each in 16 bits of a long, and tells
   * whether all the results fit in bytes. They come out with {@link #raise} added.
   */
  private boolean transform(int[] values, int four, long[] u) {
    for (int y = 0; y < 3; y++) {
      spread(
          lanes(values, 3 * y, four),
          lanes(values, 3 * y + 1, four),
          lanes(values, 3 * y + 2, four),
          u,
          4 * y,
          1);
    }
    for (int x = 0; x < 4; x++) {
      spread(u[x], u[4 + x], u[8 + x], u, x, 4);
    }
    long all = 0;
    for (int position = 0; position < POSITIONS; position++) {
      u[position] += raise * LANE_ONES;
      all |= u[position];
    }
    return (all & ~(0xff * LANE_ONES)) == 0;
  }

  private long lanes(int[] values, int tap, int four) {
    int left = input.shape.channels - 4 * four;
    int at = tap * input.shape.channels + 4 * four;
    return values[at]
        + (left > 1 ? (long) values[at + 1] << 16 : 0)
        + (left > 2 ? (long) values[at + 2] << 32 : 0)
        + (left > 3 ? (long) values[at + 3] << 48 : 0);
  }

  /** The transform in one dimension, in the kernel's order. */
  private static void spread(long first, long middle, long last, long[] u, int at, int step) {
    u[at] = first + middle + last;
    u[at + step] = first - middle + last;
    u[at + 2 * step] = first;
    u[at + 3 * step] = last;
  }

  @Override
  double nanos(PeakRates rates) {
    int patches = ((layer.shape.height + 1) / 2) * ((layer.shape.width + 1) / 2);
    double inputSteps =
        INPUT_COST
            * Math.ceil(input.pixelStride * sums.valueBytes() / 64.0)
            * Tensor.BLOCK
            / Tensor.wholeBlocks(layer.shape.channels);
    double slowdown = sums.valueBytes() > 1 ? WIDE_SLOWDOWN : sums.slowdown();
    double steps = rows() * slowdown + OUTPUT_COST + inputSteps;
    return nanos(steps, patches, rates.dotRate() / Integer.BYTES) + windowNanos(rates);
  }

  /** Each row of four positions starts with two constants. */
  @Override
  int rows() {
    return 4 * (2 + 4 * words.count());
  }

  private int firstRow(int position) {
    return 2 * (position / 4 + 1) + position * words.count();
  }

  @Override
  void pack(int channel, int[] column) {
    int[] values = operands(channel);
    long[] transformed = new long[POSITIONS];
    int[] totals = new int[POSITIONS];
    int count = words.count();
    for (int four = 0; four < fours(); four++) {
      transform(values, four, transformed);
      for (int position = 0; position < POSITIONS; position++) {
        long raised = transformed[position];
        totals[position] += (int) ((raised * LANE_ONES) >>> 48) - 4 * raise;
        if (sums.valueBytes() == 1) {
          long pairs = raised | (raised >>> 8);
          int bytes = ((int) pairs & 0xffff) | ((int) (pairs >>> 32) << 16);
          column[firstRow(position) + four] = bytes ^ 0x80808080;
        } else {
          long shorts = (raised + (0x8000 - raise) * LANE_ONES) ^ 0x8000800080008000L;
          for (int word = 2 * four; word < Math.min(2 * four + 2, count); word++) {
            column[firstRow(position) + word] = (int) (shorts >>> (word % 2 * Integer.SIZE));
          }
        }
      }
    }
    // The zero point cancels in every difference of codes, and counts four times in their one sum.
    for (int position = 0; position < POSITIONS; position++) {
      totals[position] *= position == 0 ? -4 * packed.grid.zeroPoint() : -lift(packed);
      sums.observe(column, firstRow(position), count);
    }
    // The last two positions of a row have no constants, so theirs go in by way of the halving.
    for (int at = 0; at < POSITIONS; at += 4) {
      column[at / 4 * rows() / 4] = totals[at] + totals[at + 2] + totals[at + 3];
      column[at / 4 * rows() / 4 + 1] = totals[at + 1] + totals[at + 2] - totals[at + 3];
    }
  }

  @Override
  int patchSide() {
    return 2;
  }

  @Override
  int chunk() {
    return CHUNK_PATCHES * PATCH_SITES;
  }

  @Override
  long scratchBytes(int inputCount) {
    return CHUNK_PATCHES
        * NativeConvolution.withSlack((long) POSITIONS * input.pixelBytes() * sums.valueBytes());
  }

  @Override
  void describe(Call call, int inputCount) {
    super.describe(call, inputCount);
    call.set(Field.NARROW_WORDS, sums.words());
  }
}
