package org.dl4jebs.layers;

import java.util.SplittableRandom;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.quantizer.ActivationGrid;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A random sample of the values that one convolution reads, from which its clip is chosen. */
final class InputSample {
  private static final int SIZE = 1 << 15;
  private static final int CLIPS_TRIED = 96;
  // Between one clip tried and the next; together they span a factor of 50.
  private static final double CLIP_RATIO = 0.96;

  private final String layer;
  private final int perBatch;
  private final float[] values;
  private final SplittableRandom random = new SplittableRandom(0);
  private int count;
  private float least;
  private float most;

  InputSample(String layer, int batches) {
    this.layer = layer;
    perBatch = Math.max(1, SIZE / batches);
    values = new float[perBatch * batches];
  }

  void add(INDArray input) {
    float[] all = Tensors.toFloats(input);
    for (float value : all) {
      if (!Float.isFinite(value)) {
        throw new IllegalArgumentException(
            "The float network feeds "
                + value
                + " into layer '"
                + layer
                + "' on the calibration data: check that the data is normalized as in training, and"
                + " that the network has been trained");
      }
      least = value < least ? value : least;
      most = value > most ? value : most;
    }
    for (int i = 0; i < perBatch; i++) {
      // Zeros have no error at any clip.
      float value = all[random.nextInt(all.length)];
      if (value != 0) {
        values[count++] = value;
      }
    }
  }

  boolean isSigned() {
    return least < 0;
  }

  /** The clip of least squared error for the evenly mixed candidates. */
  double bestClip(int[] candidates) {
    float largest = Math.max(most, -least);
    if (largest < ActivationGrid.MIN_CLIP) {
      // A dead input: any clip is exact, and training may yet wake it.
      return 1;
    }
    float best = largest;
    double leastError = Double.POSITIVE_INFINITY;
    for (int i = 0; i < CLIPS_TRIED; i++) {
      float clip = (float) (largest * Math.pow(CLIP_RATIO, i));
      double error = squaredError(candidates, clip);
      if (error < leastError) {
        leastError = error;
        best = clip;
      } else if (error > 2 * leastError) {
        break;
      }
    }
    return best;
  }

  private double squaredError(int[] candidates, float clip) {
    float[] mixed = new float[count];
    for (int bits : candidates) {
      ActivationGrid grid = new ActivationGrid(bits, isSigned(), clip);
      float height = grid.step() / candidates.length;
      for (int i = 0; i < count; i++) {
        mixed[i] += height * grid.level(values[i]);
      }
    }
    double error = 0;
    for (int i = 0; i < count; i++) {
      error += (double) (mixed[i] - values[i]) * (mixed[i] - values[i]);
    }
    return error;
  }
}
