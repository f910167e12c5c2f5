package org.dl4jebs.bd.internal.kernel;

import java.nio.ByteBuffer;
import java.nio.FloatBuffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.dl4jebs.bd.internal.graph.Grid;

/** The memory of one prediction under way. */
public final class Workspace {
  public final Buffers memory;
  private final Map<Tensor, ByteBuffer> buffers = new HashMap<>();
  private final long[] scratch;
  private float imageClip = 1;

  /** Each of {@code groups} is a set of tensors that share one buffer. */
  public Workspace(Buffers memory, List<List<Tensor>> groups, int threads, long scratchBytes) {
    this.memory = memory;
    for (List<Tensor> group : groups) {
      ByteBuffer buffer = memory.allocate(group.stream().mapToInt(Tensor::bytes).max().orElse(0));
      byte fill = (byte) group.get(0).fill;
      for (int i = 0; fill != 0 && i < buffer.capacity(); i++) {
        buffer.put(i, fill);
      }
      group.forEach(tensor -> buffers.put(tensor, buffer));
    }
    scratch = new long[threads];
    for (int thread = 0; scratchBytes > 0 && thread < threads; thread++) {
      scratch[thread] = memory.address(memory.allocate(scratchBytes));
    }
  }

  public ByteBuffer bytes(Tensor tensor) {
    return Objects.requireNonNull(buffers.get(tensor));
  }

  /** A new view, with a position of its own. */
  public FloatBuffer floats(Tensor tensor) {
    return bytes(tensor).asFloatBuffer();
  }

  public long scratch(int thread) {
    return scratch[thread];
  }

  public void setLargestInput(float magnitude) {
    if (!Float.isFinite(magnitude)) {
      throw new IllegalArgumentException("The input holds NaN or an infinite value");
    }
    imageClip = Math.max(magnitude, Grid.SMALLEST_IMAGE_CLIP);
  }

  /** A grid's multiplier for the current image. */
  public float multiplier(Grid grid) {
    return grid.isPerImage() ? grid.top() / imageClip : grid.multiplier();
  }
}
