package org.dl4jebs.bd.internal.export;

import org.dl4jebs.bd.internal.graph.BitPlanes;

/** Turns a float first convolution into the 8-bit stem, which needs no calibration data. */
final class Stem {
  private static final int TOP = 127;
  private static final int ZERO_CODE = 128;

  final BitPlanes planes;

  /** The value of one weight level, for each output channel. */
  final double[] steps;

  /** {@code weights} are [output, tap, input]. */
  Stem(float[] weights, int outputs, int inputs) {
    int size = weights.length / outputs;
    byte[] codes = new byte[weights.length];
    steps = new double[outputs];
    for (int output = 0; output < outputs; output++) {
      int first = output * size;
      for (int i = first; i < first + size; i++) {
        steps[output] = Math.max(steps[output], Math.abs(weights[i]) / (double) TOP);
      }
      // Neighbouring pixels and colours are alike, so errors of opposite sign there all but cancel:
      // each weight takes on the rounding error of the one before.
      double carried = 0;
      for (int input = 0; input < inputs; input++) {
        for (int i = first + input; i < first + size; i += inputs) {
          double exact = steps[output] == 0 ? 0 : weights[i] / steps[output] + carried;
          long level = Math.max(-TOP, Math.min(TOP, Math.round(exact)));
          carried = exact - (double) level;
          codes[i] = (byte) (level + ZERO_CODE);
        }
      }
    }
    planes = BitPlanes.of(Byte.SIZE, codes);
  }
}
