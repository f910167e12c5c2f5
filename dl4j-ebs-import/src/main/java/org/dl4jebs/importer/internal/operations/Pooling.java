package org.dl4jebs.importer.internal.operations;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.List;

/** The largest or the mean value under a window. */
public final class Pooling extends Operation {
  /** Padding is left out, but for {@code AVERAGE_WITH_PADDING}, which counts it as zeros. */
  public enum Kind {
    MAX,
    AVERAGE,
    AVERAGE_WITH_PADDING
  }

  public final Kind kind;
  public final Window window;

  public Pooling(String name, Operation x, Kind kind, Window window) {
    super(name, List.of(x), window.output(x.shape, x.shape.channels));
    for (int axis = 0; axis < 2; axis++) {
      require(window.dilation[axis] == 1, "its pooling is dilated");
      require(
          Math.max(window.before[axis], window.after[axis]) < window.kernel[axis],
          "its padding is as large as its window");
    }
    this.kind = kind;
    this.window = window;
  }
}
