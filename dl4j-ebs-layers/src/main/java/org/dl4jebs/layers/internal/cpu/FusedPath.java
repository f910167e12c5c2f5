package org.dl4jebs.layers.internal.cpu;

import org.dl4jebs.layers.internal.arrays.Host;
import org.nd4j.linalg.api.buffer.DataType;

/** Decides whether this JVM can take the fused path. */
public final class FusedPath {
  /** Lists the parts to do without, {@code c} or {@code onednn}. It is read once. */
  public static final String WITHOUT_PROPERTY = "org.dl4jebs.without";

  private FusedPath() {}

  /** Nothing is loaded until a network asks, and nothing where the path is ruled out. */
  public static boolean supports(DataType type) {
    return type == DataType.FLOAT && Host.isDirect() && Primitives.hasProducts();
  }

  /** The classes that do the work, for benchmarks and tests. */
  public static String primitives() {
    return Primitives.LOOPS.getClass().getSimpleName()
        + ", "
        + Primitives.products().getClass().getSimpleName();
  }
}
