package org.dl4jebs.layers.internal.calibration;

import java.util.Arrays;
import java.util.Comparator;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.dl4jebs.layers.internal.cpu.products.HostMatrix;
import org.dl4jebs.layers.internal.network.Cancellation;
import org.dl4jebs.layers.internal.quantizer.ActivationGrid;
import org.dl4jebs.layers.internal.quantizer.WeightGrid;

/**
 * Refits and rounds the weights of output channels that read the same inputs, so that they give the
 * float network's outputs from the quantized network's codes.
 *
 * <p>It finds the best float weights, and fits the scales to those. Then it solves again, and
 * rounds each column as it is found, in order of falling variance, so that the columns still to
 * come make up for its error (Frantar et al., GPTQ). A wide layer goes in blocks of columns, each
 * of which fits what the others leave.
 */
final class GroupFit {
  // A block's work grows with the cube of its width, which a few rows would not repay.
  private static final int LEAST_BLOCK = 576;
  private static final int MOST_BLOCK = 2304;

  /** Rows that are turned from codes into floats at a time. */
  private static final int CHUNK = 1000;

  /** A sum of squares that is less than this share of its damping term is only rounding errors. */
  private static final double NEGLIGIBLE = 1e-4;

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

  /** Each channel's clip, and what to add to its output besides its targets' mean. */
  final float[] clips;

  final double[] shifts;

  private final byte[][] codes;
  private final ActivationGrid input;
  private final float[][] rows;
  private final HostMatrix targets;
  private final int count;
  private final float[] means;
  private final float[] variances;
  private final int[][] blocks;
  private final double damping;
  private final WeightGrid[] grids;

  // For each channel, the sum of squares of what the rounded weights give.
  private final double[] fitted;

  /**
   * Changes the rows of weights in place.
   *
   * @param targets a column for each channel, with a mean of zero if centred
   * @param centred whether something can take up a constant in each output
   */
  GroupFit(
      byte[][] codes, ActivationGrid input, float[][] rows, HostMatrix targets, boolean centred) {
    this.codes = codes;
    this.input = input;
    this.rows = rows;
    this.targets = targets;
    count = targets.rows();
    means = new float[codes.length];
    variances = new float[codes.length];
    for (int j = 0; j < codes.length; j++) {
      measure(j, centred);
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
            .sorted(Comparator.comparingDouble(j -> variances[j]))
            .mapToInt(j -> j)
            .toArray();
    int width = Math.max(LEAST_BLOCK, Math.min(MOST_BLOCK, count));
    int parts = (order.length + width - 1) / width;
    blocks = new int[parts][];
    Arrays.setAll(
        blocks,
        b ->
            Arrays.copyOfRange(
                order, (parts - b - 1) * order.length / parts, (parts - b) * order.length / parts));
    grids = new WeightGrid[rows.length];
    clips = new float[rows.length];
    shifts = new double[rows.length];
    fitted = new double[rows.length];
  }

  private void measure(int j, boolean centred) {
    // Neither overflows, with at most LayerRows's number of rows.
    int sum = 0;
    int squares = 0;
    for (byte code : codes[j]) {
      int level = (code & 0xff) - input.zeroPoint();
      sum += level;
      squares += level * level;
    }
    double mean = centred ? (double) sum / codes[j].length : 0;
    means[j] = (float) (mean * input.step());
    variances[j] =
        (float) (((double) squares / codes[j].length - mean * mean) * input.step() * input.step());
  }

  /**
   * Leaves meta weights in the rows that round to the chosen codes.
   *
   * @param squares each channel's sum of squared targets
   */
  void run(int bits, boolean zeroLevel, boolean keepZeros, double[] squares) {
    if (blocks.length == 1) {
      fit(0, targets, bits, zeroLevel, keepZeros).close();
    } else {
      fitInTurn(bits, zeroLevel, keepZeros);
    }
    matchVariances(squares);
  }

  private void fitInTurn(int bits, boolean zeroLevel, boolean keepZeros) {
    try (HostMatrix left = HostMatrix.zeros(count, rows.length)) {
      IntStream.range(0, count).forEach(i -> left.setRow(i, targets.row(i)));
      for (int b = 1; b < blocks.length; b++) {
        addOutputs(left, -1, b, weights(b, 1));
      }
      for (int b = 0; b < blocks.length; b++) {
        if (b > 0) {
          addOutputs(left, 1, b, weights(b, 1));
        }
        addOutputs(left, -1, b, fit(b, left, bits, zeroLevel, keepZeros));
      }
      Arrays.fill(fitted, 0);
      for (int i = 0; i < count; i++) {
        float[] outputs = targets.row(i);
        Matrices.addMultiple(outputs, left.row(i), -1);
        Arrays.setAll(fitted, channel -> fitted[channel] + outputs[channel] * outputs[channel]);
      }
    }
  }

  /** Adds a multiple of what a block gives with these weights, and closes them. */
  private void addOutputs(HostMatrix sums, float factor, int block, HostMatrix weights) {
    try (weights) {
      eachChunk(
          block,
          (first, inputs) ->
              sums.rows(first, first + inputs.columns())
                  .addProduct(factor, inputs.transpose(), weights));
    }
  }

  /** Shows a block's centred inputs as [column][row], a few rows at a time, with the first row. */
  private void eachChunk(int block, BiConsumer<Integer, HostMatrix> action) {
    float step = input.step();
    float[] values = new float[Math.min(CHUNK, count)];
    float[] levels = new float[1 << Byte.SIZE];
    for (int code = 0; code < levels.length; code++) {
      levels[code] = (code - input.zeroPoint()) * step;
    }
    try (HostMatrix room = HostMatrix.zeros(blocks[block].length, values.length)) {
      for (int first = 0; first < count; first += CHUNK) {
        Cancellation.check();
        HostMatrix inputs = room.columns(0, Math.min(CHUNK, count - first));
        for (int k = 0; k < inputs.rows(); k++) {
          decode(codes[blocks[block][k]], first, levels, means[blocks[block][k]], values);
          inputs.setRow(k, values);
        }
        action.accept(first, inputs);
      }
    }
  }

  private static void decode(byte[] column, int first, float[] levels, float mean, float[] values) {
    for (int i = 0, end = Math.min(values.length, column.length - first); i < end; i++) {
      values[i] = levels[column[first + i] & 0xff] - mean;
    }
  }

  /** A multiple of a block's weights, as [column][channel]. The caller closes it. */
  private HostMatrix weights(int block, float factor) {
    HostMatrix weights = HostMatrix.zeros(blocks[block].length, rows.length);
    float[] column = new float[rows.length];
    for (int k = 0; k < weights.rows(); k++) {
      for (int channel = 0; channel < column.length; channel++) {
        column[channel] = factor * rows[channel][blocks[block][k]];
      }
      weights.setRow(k, column);
    }
    return weights;
  }

  /** The block's rounded weights for these targets. The damping pulls them to the original ones. */
  private HostMatrix fit(
      int block, HostMatrix wanted, int bits, boolean zeroLevel, boolean keepZeros) {
    int[] columns = blocks[block];
    HostMatrix weights = weights(block, (float) damping);
    try (HostMatrix covariance = HostMatrix.zeros(columns.length, columns.length)) {
      eachChunk(
          block,
          (first, inputs) -> {
            Triangle.addSquare(covariance, 1, inputs);
            weights.addProduct(1, inputs, wanted.rows(first, first + inputs.columns()));
          });
      Triangle triangle = Triangle.factor(covariance, damping);
      triangle.solveTransposed(weights);
      float[][] ideal = weights.toRows();
      if (block == 0) {
        triangle.solve(weights, (k, diagonal, values) -> {});
        fitGrids(weights.toRows(), bits, zeroLevel, keepZeros);
        weights.setRows(ideal);
      }
      double[] pulls = new double[rows.length];
      triangle.solve(
          weights,
          (k, diagonal, values) -> {
            for (int channel = 0; channel < values.length; channel++) {
              float value = round(channel, columns[k], values[channel], keepZeros);
              // This row of the triangle times the rounded weights.
              double reached = ideal[k][channel] - diagonal * (values[channel] - value);
              fitted[channel] += reached * reached;
              pulls[channel] += damping * value * value;
              values[channel] = value;
            }
          });
      Arrays.setAll(
          fitted, c -> fitted[c] > (1 + NEGLIGIBLE) * pulls[c] ? fitted[c] - pulls[c] : 0);
    }
    return weights;
  }

  /** To the first block's best weights, which come as [column][channel], and the others' own. */
  private void fitGrids(float[][] best, int bits, boolean zeroLevel, boolean keepZeros) {
    float[] importance = new float[codes.length];
    for (int j = 0; j < importance.length; j++) {
      importance[j] = (float) (1 + variances[j] * count / damping);
    }
    IntStream.range(0, rows.length)
        .parallel()
        .forEach(
            channel -> {
              float[] row = rows[channel].clone();
              for (int k = 0; k < best.length; k++) {
                int j = blocks[0][k];
                row[j] = keepZeros && row[j] == 0 ? 0 : best[k][channel];
              }
              clips[channel] =
                  new ChannelFit(row, importance, FIT_SAMPLE).bestClip(bits, zeroLevel);
              grids[channel] = new WeightGrid(bits, zeroLevel, clips[channel], clips[channel]);
            });
  }

  /** Stores one meta weight, and returns the value that it rounds to. */
  private float round(int channel, int column, float wanted, boolean keepZeros) {
    WeightGrid grid = grids[channel];
    boolean pruned = keepZeros && rows[channel][column] == 0;
    float value = grid.value(grid.code(pruned ? 0 : wanted));
    float reach = (grid.topCode() < 1 << COARSE_BITS ? COARSE_REACH : REACH) / grid.multiplier();
    rows[channel][column] = pruned ? 0 : Math.max(value - reach, Math.min(value + reach, wanted));
    shifts[channel] -= (double) value * means[column];
    return value;
  }

  /** Least squares shrinks what it cannot explain, and the layers after expect the old spread. */
  private void matchVariances(double[] squares) {
    for (int channel = 0; channel < rows.length; channel++) {
      double ratio = squares[channel] / fitted[channel];
      float stretch =
          Double.isFinite(ratio)
              ? (float) Math.max(1 / MOST_STRETCH, Math.min(MOST_STRETCH, Math.sqrt(ratio)))
              : 1;
      clips[channel] *= stretch;
      for (int j = 0; j < codes.length; j++) {
        rows[channel][j] *= stretch;
      }
      shifts[channel] *= stretch;
    }
  }
}
