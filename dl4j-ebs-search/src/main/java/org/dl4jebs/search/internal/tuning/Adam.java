package org.dl4jebs.search.internal.tuning;

/** Adam (Kingma and Ba) for one array, whatever the scale of its gradients. */
final class Adam {
  private static final float FIRST_DECAY = 0.9f;
  private static final float SECOND_DECAY = 0.99f;

  private final float[] means;
  private final float[] squares;
  private float unit;
  private int steps;

  Adam(int length) {
    means = new float[length];
    squares = new float[length];
  }

  /** Overwrites a gradient with the step to add, which is at most about the rate in size. */
  float[] step(float[] gradient, double rate) {
    if (unit == 0) {
      // The squares of tiny gradients would vanish in float.
      float largest = 0;
      for (float value : gradient) {
        largest = Math.max(largest, Math.abs(value));
      }
      unit = largest > Float.MIN_NORMAL ? 1 / largest : 0;
    }
    steps++;
    float size =
        (float)
            (-rate
                * Math.sqrt(1 - Math.pow(SECOND_DECAY, steps))
                / (1 - Math.pow(FIRST_DECAY, steps)));
    float scale = unit;
    for (int i = 0; i < gradient.length; i++) {
      float value = gradient[i] * scale;
      float mean = FIRST_DECAY * means[i] + (1 - FIRST_DECAY) * value;
      float square = SECOND_DECAY * squares[i] + (1 - SECOND_DECAY) * value * value + 1e-18f;
      // Subnormal numbers are slow.
      means[i] = Math.abs(mean) < 1e-20f ? 0 : mean;
      squares[i] = square;
      gradient[i] = size * mean / (float) Math.sqrt(square);
    }
    return gradient;
  }
}
