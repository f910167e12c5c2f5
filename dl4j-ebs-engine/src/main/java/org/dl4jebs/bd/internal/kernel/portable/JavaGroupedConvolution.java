package org.dl4jebs.bd.internal.kernel.portable;

import java.nio.ByteBuffer;
import java.nio.FloatBuffer;
import java.util.Arrays;
import org.dl4jebs.bd.internal.graph.Convolution;
import org.dl4jebs.bd.internal.graph.FloatConvolution;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.kernel.OutputStage;
import org.dl4jebs.bd.internal.kernel.Tensor;
import org.dl4jebs.bd.internal.kernel.Workspace;

/**
 * A depthwise or grouped convolution of floats or of codes, whose few products gain little from bit
 * planes.
 */
final class JavaGroupedConvolution extends JavaKernel {
  private final Convolution layer;
  private final Tensor input;
  private final int[] offsets;

  JavaGroupedConvolution(Convolution layer, Tensor input, OutputStage output, int threads) {
    super(layer, input, output, JavaBackend.parts(layer.macs(), threads));
    this.layer = layer;
    this.input = input;
    offsets = input.windowOffsets(layer.window);
  }

  @Override
  PixelSums sums(Workspace workspace, int firstPixel, int endPixel) {
    return layer instanceof PackedConvolution
        ? ofCodes((PackedConvolution) layer, workspace.bytes(input))
        : ofFloats(((FloatConvolution) layer).weights, workspace.floats(input));
  }

  private PixelSums ofCodes(PackedConvolution packed, ByteBuffer source) {
    int[] levels = new int[packed.weightCount()];
    packed.weights.unpack(0, levels);
    Arrays.setAll(levels, i -> packed.level(levels[i]));
    int zeroPoint = packed.grid.zeroPoint();
    return (y, x, sums) -> {
      int start = input.windowStart(layer.window, y, x) * input.pixelStride;
      for (int c = 0; c < sums.length; c++) {
        int first = start + layer.firstInput(c);
        int sum = 0;
        for (int i = 0; i < offsets.length; i++) {
          sum +=
              ((source.get(first + offsets[i]) & 0xff) - zeroPoint)
                  * levels[c * offsets.length + i];
        }
        sums[c] = (float) sum;
      }
    };
  }

  private PixelSums ofFloats(float[] weights, FloatBuffer source) {
    return (y, x, sums) -> {
      int start = input.windowStart(layer.window, y, x) * input.pixelStride;
      for (int c = 0; c < sums.length; c++) {
        int first = start + layer.firstInput(c);
        float sum = 0;
        for (int i = 0; i < offsets.length; i++) {
          sum =
              Fused.multiplyAdd(
                  source.get(first + offsets[i]), weights[c * offsets.length + i], sum);
        }
        sums[c] = sum;
      }
    };
  }
}
