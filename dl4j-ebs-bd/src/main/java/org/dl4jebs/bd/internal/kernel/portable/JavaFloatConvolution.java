package org.dl4jebs.bd.internal.kernel.portable;

import java.nio.FloatBuffer;
import java.util.Arrays;
import org.dl4jebs.bd.internal.graph.FloatConvolution;
import org.dl4jebs.bd.internal.kernel.OutputStage;
import org.dl4jebs.bd.internal.kernel.StageCurve;
import org.dl4jebs.bd.internal.kernel.Tensor;
import org.dl4jebs.bd.internal.kernel.Workspace;

/** A float convolution that adds its products in the same order as the vector kernels. */
final class JavaFloatConvolution extends JavaKernel {
  private final FloatConvolution layer;
  private final Tensor input;
  private final int[] offsets;

  JavaFloatConvolution(FloatConvolution layer, Tensor input, OutputStage output, int threads) {
    super(layer, input, output, JavaBackend.parts(layer.macs(), threads));
    this.layer = layer;
    this.input = input;
    this.offsets = input.windowOffsets(layer.window);
  }

  @Override
  PixelSums sums(Workspace workspace) {
    FloatBuffer source = workspace.floats(input);
    float[] weights = layer.weights;
    return (y, x, sums) -> {
      int start = input.windowStart(layer.window, y, x) * input.pixelStride;
      // A few channels at a time: their chains of additions overlap, and their weights stay cached.
      for (int first = 0; first < sums.length; first += 8) {
        int end = Math.min(first + 8, sums.length);
        Arrays.fill(sums, first, end, 0);
        for (int i = 0; i < offsets.length; i++) {
          float value = source.get(start + offsets[i]);
          for (int c = first; c < end; c++) {
            sums[c] = StageCurve.fused(value, weights[c * offsets.length + i], sums[c]);
          }
        }
      }
    };
  }
}
