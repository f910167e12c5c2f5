package org.dl4jebs.bd.internal.kernel;

import java.nio.ByteBuffer;
import java.nio.IntBuffer;
import org.dl4jebs.bd.internal.graph.Shape;

/** Output pixels in the order that a kernel visits them: the {@code spot} array of call.h. */
final class Spots {
  private static final int INTS = 4;
  private static final int OUTSIDE = -1;

  final int count;
  final ByteBuffer table;

  /** The pixel of the input at which an output pixel's window starts. */
  interface WindowStart {
    int of(int y, int x);
  }

  /** Visits square patches of {@code side} pixels row by row, and each patch's pixels likewise. */
  Spots(OutputStage output, int side, WindowStart start, Memory memory) {
    Shape shape = output.shape;
    int columns = (shape.width + side - 1) / side;
    int patches = (shape.height + side - 1) / side * columns;
    count = patches * side * side;
    table = memory.allocate((long) count * INTS * Integer.BYTES);
    IntBuffer ints = table.asIntBuffer();
    int[] spot = new int[INTS];
    for (int patch = 0; patch < patches; patch++) {
      for (int i = 0; i < side * side; i++) {
        int y = patch / columns * side + i / side;
        int x = patch % columns * side + i % side;
        spot[0] = start.of(y, x);
        spot[1] = y < shape.height && x < shape.width ? y * shape.width + x : OUTSIDE;
        for (int target = 0; target < output.codes.size(); target++) {
          spot[2 + target] = output.codes.get(target).index(y, x);
        }
        for (int value : spot) {
          ints.put(value);
        }
      }
    }
  }

  int windowStart(int spot) {
    return table.getInt(spot * INTS * Integer.BYTES);
  }

  /** The last window start among these spots, leaving out those that overhang the image. */
  int lastWindowStart(int first, int end) {
    int last = 0;
    for (int spot = first; spot < end; spot++) {
      if (table.getInt((spot * INTS + 1) * Integer.BYTES) != OUTSIDE) {
        last = Math.max(last, windowStart(spot));
      }
    }
    return last;
  }
}
