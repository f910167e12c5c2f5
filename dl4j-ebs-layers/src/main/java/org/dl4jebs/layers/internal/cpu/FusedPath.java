package org.dl4jebs.layers.internal.cpu;

import org.dl4jebs.layers.internal.arrays.Host;
import org.dl4jebs.layers.internal.cpu.loops.Loops;
import org.dl4jebs.layers.internal.cpu.products.Products;
import org.nd4j.linalg.api.buffer.DataType;

/** Decides whether this JVM can take the fused path. */
public final class FusedPath {

  private FusedPath() {}

  /** Nothing is loaded until a network asks, and nothing where the path is ruled out. */
  public static boolean supports(DataType type) {
    return type == DataType.FLOAT && Host.isDirect() && Products.FASTEST.isPresent();
  }

  /** The classes that do the work, for benchmarks and tests. */
  public static String primitives() {
    return Loops.FASTEST.getClass().getSimpleName()
        + ", "
        + Products.fastest().getClass().getSimpleName();
  }
}
