package org.dl4jebs.bd.internal.graph;

/** The largest model that the engine accepts. */
public final class Limits {
  public static final int NODES = 20_000;
  public static final int OUTPUTS = 256;
  public static final int SIDE = 8192;
  public static final int CHANNELS = 1 << 20;
  public static final int TENSOR_VALUES = 1 << 26;
  public static final int LAYER_WEIGHTS = 1 << 28;
  public static final int WINDOW_VALUES = 1 << 22;
  public static final int TEXT_BYTES = 65_535;
  public static final long WORKSPACE_BYTES = 1L << 30;

  /** Over all of a model's tensors, counting at least 16 channels for each. */
  public static final long MODEL_VALUES = 1L << 30;

  /** Multiply-adds and pooling steps for one example. */
  public static final long MODEL_WORK = 1L << 40;

  private Limits() {}

  /** Returns {@code value} if it lies within the bounds. */
  public static int within(String what, long value, long lowest, long highest) {
    if (value < lowest || value > highest) {
      throw new IllegalArgumentException(
          what + " is " + value + ", and must be from " + lowest + " to " + highest);
    }
    return (int) value;
  }

  /** Returns {@code values} if there are {@code count} of them and none is NaN or infinite. */
  public static float[] finite(String what, float[] values, int count) {
    within("the number of " + what, values.length, count, count);
    for (float value : values) {
      if (!Float.isFinite(value)) {
        throw new IllegalArgumentException("the " + what + " include " + value);
      }
    }
    return values;
  }

  static void require(boolean condition, String problem) {
    if (!condition) {
      throw new IllegalArgumentException(problem);
    }
  }
}
