package org.dl4jebs.bd.internal.kernel.simd;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.dl4jebs.bd.internal.graph.Axis;
import org.dl4jebs.bd.internal.graph.Convolution;
import org.dl4jebs.bd.internal.graph.Window;

/**
 * The output pixels of a convolution that have the same taps on pixels of its input. A spread input
 * has several phases, and the other taps of each lie in its gaps.
 */
final class Phase {
  /** Every pixel. */
  static final Phase ALL = new Phase(0, 0, 1, 1);

  /** Each phase may have to widen the whole input, so with more that outweighs what they save. */
  private static final int MOST = 64;

  final int top;
  final int left;
  final int down;
  final int across;

  private Phase(int top, int left, int down, int across) {
    this.top = top;
    this.left = left;
    this.down = down;
    this.across = across;
  }

  static List<Phase> of(Convolution layer) {
    int down = layer.window.y.spread;
    int across = layer.window.x.spread;
    if (down * across > MOST) {
      return List.of(ALL);
    }
    List<Phase> phases = new ArrayList<>();
    for (int top = 0; top < Math.min(down, layer.shape.height); top++) {
      for (int left = 0; left < Math.min(across, layer.shape.width); left++) {
        phases.add(new Phase(top, left, down, across));
      }
    }
    return phases;
  }

  /** At least one, since a kernel cannot make an empty sum. */
  int[] taps(Window window) {
    int[] taps =
        IntStream.range(0, window.taps())
            .filter(tap -> meets(window.y, top, tap / window.x.kernel, down))
            .filter(tap -> meets(window.x, left, tap % window.x.kernel, across))
            .toArray();
    return taps.length > 0 ? taps : new int[1];
  }

  private static boolean meets(Axis axis, int output, int tap, int spread) {
    return (output * axis.stride + tap * axis.dilation - axis.before) % spread == 0;
  }
}
