package org.dl4jebs.bd.internal.kernel.portable;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.nio.FloatBuffer;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.kernel.OutputStage;
import org.dl4jebs.bd.internal.kernel.StageCurve;
import org.dl4jebs.bd.internal.kernel.Step;
import org.dl4jebs.bd.internal.kernel.Task;
import org.dl4jebs.bd.internal.kernel.Tensor;
import org.dl4jebs.bd.internal.kernel.Workspace;
import org.jspecify.annotations.Nullable;

/** A Java step that makes one output pixel's sums at a time, and its output stage. */
abstract class JavaKernel extends Step {
  /**
   * Computes every channel's sum for one pixel. One thread at a time asks for its pixels, in order.
   */
  interface PixelSums {
    void compute(int y, int x, float[] sums);
  }

  private final OutputStage output;
  private final int parts;

  JavaKernel(Op node, Tensor input, OutputStage output, int parts) {
    super(node, JavaBackend.NAME, output.tensorsWith(input));
    this.output = output;
    this.parts = parts;
  }

  abstract PixelSums sums(Workspace workspace, int firstPixel, int endPixel);

  @Override
  public final Task bind(Workspace workspace) {
    FloatBuffer scales =
        output.gate == null
            ? FloatBuffer.wrap(output.scale.clone())
            : workspace.floats(output.gate);
    Part[] all = new Part[parts];
    Arrays.setAll(all, part -> new Part(workspace, scales, part));
    return new Task() {
      @Override
      public int parts() {
        return parts;
      }

      @Override
      public void prepare() {
        output.refresh(scales, workspace);
      }

      @Override
      public void run(int part, int thread) {
        all[part].run();
      }
    };
  }

  private final class Part {
    private final float[] values = new float[output.shape.channels];
    private final float[] scales = new float[values.length];
    private final float[] spare = new float[values.length];
    private final byte[] codes = new byte[values.length];
    private final float[][] multipliers =
        IntStream.range(0, output.codes.size())
            .mapToObj(output::multipliers)
            .toArray(float[][]::new);
    private final FloatBuffer currentScales;
    private final @Nullable FloatBuffer residual;
    private final @Nullable FloatBuffer floats;
    private final ByteBuffer[] codeTargets;
    private final int firstPixel;
    private final int endPixel;
    private final PixelSums sums;

    Part(Workspace workspace, FloatBuffer scales, int part) {
      currentScales = scales.duplicate();
      residual = output.residual == null ? null : workspace.floats(output.residual);
      floats = output.floats == null ? null : workspace.floats(output.floats);
      codeTargets =
          output.codes.stream()
              .map(tensor -> workspace.bytes(tensor).duplicate())
              .toArray(ByteBuffer[]::new);
      firstPixel = boundary(output.shape.pixels(), part, parts);
      endPixel = boundary(output.shape.pixels(), part + 1, parts);
      sums = sums(workspace, firstPixel, endPixel);
    }

    void run() {
      currentScales.position(0).get(scales);
      for (int pixel = firstPixel; pixel < endPixel; pixel++) {
        int y = pixel / output.shape.width;
        int x = pixel % output.shape.width;
        sums.compute(y, x, values);
        scaleAndAdd(y, x);
        activate();
        store(y, x);
      }
    }

    private void scaleAndAdd(int y, int x) {
      float[] bias = output.bias;
      for (int c = 0; c < values.length; c++) {
        values[c] = Fused.multiplyAdd(values[c], scales[c], bias[c]);
      }
      if (residual != null) {
        residual.position(requireNonNull(output.residual).index(y, x)).get(spare);
        for (int c = 0; c < values.length; c++) {
          values[c] += spare[c];
        }
      }
    }

    private void activate() {
      float[] slopes = output.slopes;
      float low = output.low;
      float high = output.high;
      for (int c = 0; slopes != null && c < values.length; c++) {
        values[c] = values[c] < 0 ? values[c] * slopes[c] : values[c];
      }
      // A branch on the sign would be mispredicted half the time.
      for (int c = 0; c < values.length; c++) {
        values[c] = Float.isNaN(values[c]) ? low : Math.min(Math.max(values[c], low), high);
      }
      for (int c = 0; output.curve != StageCurve.NONE && c < values.length; c++) {
        values[c] = output.curve.at(values[c], output.curveSlope);
      }
    }

    private void store(int y, int x) {
      if (floats != null) {
        floats
            .position(requireNonNull(output.floats).index(y, x) + output.firstChannel)
            .put(values);
      }
      for (int i = 0; i < codeTargets.length; i++) {
        output.grids.get(i).encode(values, multipliers[i], codes);
        codeTargets[i].position(output.codes.get(i).index(y, x) + output.firstChannel).put(codes);
      }
    }
  }
}
