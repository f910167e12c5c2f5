package org.dl4jebs.layers.internal.cpu.threads;

/** An array that grows to the largest size asked of it. Growing loses its content. */
public final class HeapScratch {
  private float[] values = {};

  public float[] floats(long count) {
    if (values.length < count) {
      values = new float[Math.toIntExact(count)];
    }
    return values;
  }
}
