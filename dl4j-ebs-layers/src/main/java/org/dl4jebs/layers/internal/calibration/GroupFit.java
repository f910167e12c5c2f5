package org.dl4jebs.layers.internal.calibration;

import java.util.Arrays;
import java.util.Comparator;
import java.util.stream.IntStream;
import org.dl4jebs.layers.internal.network.Cancellation;
import org.dl4jebs.layers.internal.quantizer.ActivationGrid;
import org.dl4jebs.layers.internal.quantizer.WeightGrid;

/**
 * Refits and rounds the weights of output channels that read the same inputs, so that they give the
 * float network's outputs from the quantized network's codes.
 *
 * <p>Columns go in blocks, in order of falling variance. A first sweep finds the best float
 * weights, and the scales are fitted to those. A second rounds each column, and spreads its error
 * over the rest of its block (Frantar et al., GPTQ); later blocks see it in the residual.
 */
final class GroupFit {
  private static final int BLOCK = 576;
  private static final int FIT_SAMPLE = 512;

  /** In mean variances. */
  private static final double LEAST_DAMPING = 0.01;

  /** More for each column per row, or a layer with few rows would learn their noise. */
  private static final double DAMPING_WHEN_SHORT = 0.3;

  private static final double MOST_STRETCH = 2;

  /**
   * How far from its level a meta weight stays, in steps. Near a threshold the first noisy
   * gradients would undo the choice of its code; exactly on a zero level it would pass for pruned.
   */
  private static final float REACH = 0.05f;

  /**
   * Up to this bitwidth a step is so long that retraining would hardly change a code from there.
   */
  private static final int COARSE_BITS = 2;

  private static final float COARSE_REACH = 0.49f;

  /** Each channel's clip, and what to add to its output. */
  final float[] clips;

  final double[] shifts;

  private final byte[][] codes;
  private final ActivationGrid input;
  private final float[][] rows;
  private final float[][] targets;
  private final float[][] residuals;
  private final float[] means;
  private final float[] variances;
  private final int[][] blocks;
  private final Triangle[] triangles;
  private final double damping;

  // How far each column of weights has moved, as [column][channel].
  private final float[][] moves;

  /**
   * Changes the rows of weights and the targets in place.
   *
   * @param centred whether something can take up a constant in each output
   */
  GroupFit(
      byte[][] codes, ActivationGrid input, float[][] rows, float[][] targets, boolean centred) {
    this.codes = codes;
    this.input = input;
    this.rows = rows;
    this.targets = targets;
    int count = targets[0].length;
    means = new float[codes.length];
    variances = new float[codes.length];
    for (int j = 0; j < codes.length; j++) {
      measure(j, centred);
    }
    shifts = new double[rows.length];
    for (int channel = 0; centred && channel < rows.length; channel++) {
      float[] target = targets[channel];
      shifts[channel] = IntStream.range(0, count).mapToDouble(i -> target[i]).sum() / count;
      for (int i = 0; i < count; i++) {
        target[i] -= (float) shifts[channel];
      }
    }
    double typical =
        IntStream.range(0, codes.length).mapToDouble(j -> variances[j]).average().orElseThrow();
    // Where the inputs never vary, any damping keeps the weights as they are.
    damping =
        count
            * Math.max(typical, input.step() * input.step() / 100.0)
            * (LEAST_DAMPING + DAMPING_WHEN_SHORT * codes.length / count);
    int[] order =
        IntStream.range(0, codes.length)
            .boxed()
            .sorted(Comparator.comparingDouble(j -> -variances[j]))
            .mapToInt(j -> j)
            .toArray();
    blocks = new int[(order.length + BLOCK - 1) / BLOCK][];
    Arrays.setAll(
        blocks,
        b ->
            Arrays.copyOfRange(
                order, b * order.length / blocks.length, (b + 1) * order.length / blocks.length));
    triangles = new Triangle[blocks.length];
    residuals = Arrays.stream(targets).map(float[]::clone).toArray(float[][]::new);
    moves = new float[codes.length][rows.length];
    clips = new float[rows.length];
  }

  private void measure(int j, boolean centred) {
    long sum = 0;
    long squares = 0;
    for (byte code : codes[j]) {
      int level = (code & 0xff) - input.zeroPoint();
      sum += level;
      squares += (long) level * level;
    }
    double mean = centred ? (double) sum / codes[j].length : 0;
    means[j] = (float) (mean * input.step());
    variances[j] =
        (float) (((double) squares / codes[j].length - mean * mean) * input.step() * input.step());
  }

  /** Leaves meta weights in the rows that round to the chosen codes. */
  void run(int bits, boolean zeroLevel, boolean keepZeros) {
    for (int b = 0; b < blocks.length; b++) {
      float[][] inputs = inputs(b);
      triangles[b] = new Triangle(Matrices.timesTransposed(inputs, inputs), damping);
      Matrices.subtractTransposedTimes(residuals, weights(b), inputs);
    }
    for (int b = 0; b < blocks.length; b++) {
      float[][] inputs = inputs(b);
      move(b, bestStep(b, inputs), inputs);
    }
    WeightGrid[] grids = new WeightGrid[rows.length];
    float[] importance = new float[codes.length];
    for (int j = 0; j < importance.length; j++) {
      importance[j] = (float) (1 + variances[j] * targets[0].length / damping);
    }
    IntStream.range(0, rows.length)
        .parallel()
        .forEach(
            channel -> {
              float[] row = rows[channel].clone();
              for (int j = 0; j < row.length; j++) {
                row[j] += keepZeros && row[j] == 0 ? 0 : moves[j][channel];
              }
              clips[channel] =
                  new ChannelFit(row, importance, FIT_SAMPLE).bestClip(bits, zeroLevel);
              grids[channel] = new WeightGrid(bits, zeroLevel, clips[channel], clips[channel]);
            });
    double[] offsets = new double[rows.length];
    for (int b = 0; b < blocks.length; b++) {
      round(b, grids, keepZeros, offsets);
    }
    matchVariances(offsets);
  }

  /** A block's inputs, centred, as [column][row]. */
  private float[][] inputs(int block) {
    Cancellation.check();
    float[][] inputs = new float[blocks[block].length][targets[0].length];
    for (int k = 0; k < inputs.length; k++) {
      int j = blocks[block][k];
      float lowest = -input.zeroPoint() * input.step() - means[j];
      float step = input.step();
      for (int i = 0; i < inputs[k].length; i++) {
        inputs[k][i] = lowest + step * (codes[j][i] & 0xff);
      }
    }
    return inputs;
  }

  /** A block's original weights, as [column][channel]. */
  private float[][] weights(int block) {
    float[][] weights = new float[blocks[block].length][rows.length];
    for (int channel = 0; channel < rows.length; channel++) {
      for (int k = 0; k < weights.length; k++) {
        weights[k][channel] = rows[channel][blocks[block][k]];
      }
    }
    return weights;
  }

  /**
   * The change in a block that leaves the least residual, with the damping pulling to the original.
   */
  private float[][] bestStep(int block, float[][] inputs) {
    float[][] step = Matrices.timesTransposed(inputs, residuals);
    for (int k = 0; k < step.length; k++) {
      Matrices.addMultiple(step[k], moves[blocks[block][k]], (float) -damping);
    }
    triangles[block].solve(step);
    return step;
  }

  private void move(int block, float[][] step, float[][] inputs) {
    for (int k = 0; k < step.length; k++) {
      Matrices.addMultiple(moves[blocks[block][k]], step[k], 1);
    }
    Matrices.subtractTransposedTimes(residuals, step, inputs);
  }

  private void round(int block, WeightGrid[] grids, boolean keepZeros, double[] offsets) {
    float[][] inputs = inputs(block);
    float[][] step = bestStep(block, inputs);
    float[][] errors = weights(block);
    for (int k = 0; k < step.length; k++) {
      int j = blocks[block][k];
      float[] original = errors[k].clone();
      Matrices.addMultiple(errors[k], moves[j], 1);
      Matrices.addMultiple(errors[k], step[k], 1);
      float[] wanted = errors[k].clone();
      triangles[block].compensate(k, wanted, errors);
      for (int channel = 0; channel < wanted.length; channel++) {
        WeightGrid grid = grids[channel];
        boolean pruned = keepZeros && original[channel] == 0;
        int code = grid.code(pruned ? 0 : wanted[channel]);
        float value = grid.value(code);
        float reach =
            (grid.topCode() < 1 << COARSE_BITS ? COARSE_REACH : REACH) / grid.multiplier();

        rows[channel][j] =
            pruned ? 0 : Math.max(value - reach, Math.min(value + reach, wanted[channel]));
        errors[k][channel] -= value;
        step[k][channel] = value - original[channel] - moves[j][channel];
        offsets[channel] += (double) value * means[j];
      }
    }
    move(block, step, inputs);
  }

  /** Least squares shrinks what it cannot explain, and the layers after expect the old spread. */
  private void matchVariances(double[] offsets) {
    for (int channel = 0; channel < rows.length; channel++) {
      float[] fitted = targets[channel].clone();
      Matrices.addMultiple(fitted, residuals[channel], -1);
      double ratio =
          Matrices.dot(targets[channel], targets[channel]) / Matrices.dot(fitted, fitted);
      float stretch =
          Double.isFinite(ratio)
              ? (float) Math.max(1 / MOST_STRETCH, Math.min(MOST_STRETCH, Math.sqrt(ratio)))
              : 1;
      clips[channel] *= stretch;
      for (int j = 0; j < codes.length; j++) {
        rows[channel][j] *= stretch;
      }
      shifts[channel] -= stretch * offsets[channel];
    }
  }
}
