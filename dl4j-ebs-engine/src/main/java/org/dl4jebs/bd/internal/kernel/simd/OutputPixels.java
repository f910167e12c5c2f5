package org.dl4jebs.bd.internal.kernel.simd;

import java.nio.ByteBuffer;
import java.nio.IntBuffer;
import org.dl4jebs.bd.internal.graph.Shape;
import org.dl4jebs.bd.internal.kernel.Buffers;
import org.dl4jebs.bd.internal.kernel.OutputStage;

/** Output pixels in the order that a kernel visits them: the {@code site} array of call.h. */
final class OutputPixels {
  private static final int INTS = 4;
  private static final int OUTSIDE = -1;

  final int count;
  final ByteBuffer table;

  /** The pixel of the input at which an output pixel's window starts. */
  interface WindowStart {
    int of(int y, int x);
  }

  /** Visits square patches of {@code side} pixels row by row, and each patch's pixels likewise. */
  OutputPixels(OutputStage output, int side, WindowStart start, Buffers memory) {
    this(output, Phase.ALL, side, start, memory);
  }

  /** The same for the pixels of one phase. */
  OutputPixels(OutputStage output, Phase phase, int side, WindowStart start, Buffers memory) {
    Shape shape = output.shape;
    int columns = (shape.width - 1 - phase.left) / phase.across / side + 1;
    int patches = ((shape.height - 1 - phase.top) / phase.down / side + 1) * columns;
    count = patches * side * side;
    table = memory.allocate((long) count * INTS * Integer.BYTES);
    IntBuffer ints = table.asIntBuffer();
    int[] site = new int[INTS];
    for (int patch = 0; patch < patches; patch++) {
      for (int i = 0; i < side * side; i++) {
        int y = phase.top + (patch / columns * side + i / side) * phase.down;
        int x = phase.left + (patch % columns * side + i % side) * phase.across;
        site[0] = start.of(y, x);
        site[1] = y < shape.height && x < shape.width ? y * shape.width + x : OUTSIDE;
        for (int target = 0; target < output.codes.size(); target++) {
          site[2 + target] = output.codes.get(target).index(y, x);
        }
        for (int value : site) {
          ints.put(value);
        }
      }
    }
  }

  int windowStart(int site) {
    return table.getInt(site * INTS * Integer.BYTES);
  }

  /** The last window start among these sites, leaving out those that overhang the image. */
  int lastWindowStart(int first, int end) {
    int last = 0;
    for (int site = first; site < end; site++) {
      if (table.getInt((site * INTS + 1) * Integer.BYTES) != OUTSIDE) {
        last = Math.max(last, windowStart(site));
      }
    }
    return last;
  }
}
