package org.dl4jebs.bd.internal.kernel.portable;

import java.nio.ByteBuffer;
import java.nio.FloatBuffer;
import java.util.List;
import org.dl4jebs.bd.internal.graph.Convolution;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.Input;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.graph.Pooling;
import org.dl4jebs.bd.internal.graph.Resizing;
import org.dl4jebs.bd.internal.kernel.Backend;
import org.dl4jebs.bd.internal.kernel.Buffers;
import org.dl4jebs.bd.internal.kernel.ImageRows;
import org.dl4jebs.bd.internal.kernel.OutputStage;
import org.dl4jebs.bd.internal.kernel.StageCurve;
import org.dl4jebs.bd.internal.kernel.Step;
import org.dl4jebs.bd.internal.kernel.Task;
import org.dl4jebs.bd.internal.kernel.Tensor;
import org.dl4jebs.bd.internal.kernel.Workspace;

/** Plain Java, for machines that have no vector kernels. */
public final class JavaBackend extends Backend {
  public static final String NAME = "java";

  /** Operations below which handing a part to another thread costs more than it saves. */
  private static final long SMALLEST_PART = 20_000;

  static int parts(long operations, int threads) {
    return (int) Math.max(1, Math.min(threads, operations / SMALLEST_PART));
  }

  @Override
  public Buffers newBuffers() {
    return new HeapBuffers();
  }

  @Override
  public Step normalize(Input input, Tensor image, Buffers memory) {
    ImageRows rows = new ImageRows(image);
    float[] statistics = input.format.mean();
    float[] mean = rows.spread(statistics);
    float[] deviation = rows.spread(input.format.deviation());
    return new Step(input, NAME, List.of(image)) {
      @Override
      public Task bind(Workspace workspace) {
        FloatBuffer values = workspace.floats(image);
        return (part, thread) -> {
          float largest = 0;
          for (int row = 0, at = 0; row < rows.planes * rows.height; row++) {
            int first =
                row / rows.height * rows.planeStep(statistics)
                    + row % rows.height * rows.rowStep(statistics);
            for (int i = first; i < first + rows.width; i++, at++) {
              float value = (values.get(at) - mean[i]) / deviation[i];
              values.put(at, value);
              largest = Math.max(largest, Math.abs(value));
            }
          }
          workspace.setLargestInput(largest);
        };
      }
    };
  }

  @Override
  public Step quantizeImage(Input input, Tensor image, Grid grid, Tensor codes) {
    ImageRows rows = new ImageRows(image);

    return new Step(input, NAME, List.of(image, codes)) {
      @Override
      public Task bind(Workspace workspace) {
        FloatBuffer from = workspace.floats(image);
        ByteBuffer to = workspace.bytes(codes);
        return (part, thread) -> {
          float multiplier = workspace.multiplier(grid);
          for (int row = 0, at = 0; row < rows.planes * rows.height; row++) {
            int first = row / rows.height * codes.channelStride + codes.index(row % rows.height, 0);
            for (int i = first; i < first + rows.width; i++) {
              to.put(i, (byte) (grid.level(from.get(at++), multiplier) + grid.zeroPoint()));
            }
          }
        };
      }
    };
  }

  @Override
  public Step convolve(
      Convolution layer, Tensor input, OutputStage output, Buffers memory, int threads) {
    if (!layer.window.readsAllChannels()) {
      return new JavaGroupedConvolution(layer, input, output, threads);
    }
    return layer instanceof PackedConvolution
            && !JavaRowConvolution.suits((PackedConvolution) layer)
        ? new JavaPopcountConvolution((PackedConvolution) layer, input, output, threads)
        : new JavaRowConvolution(layer, input, output, threads);
  }

  @Override
  public Step pool(Pooling pooling, Tensor input, OutputStage output, Buffers memory, int threads) {
    return new JavaPooling(pooling, input, output, threads);
  }

  @Override
  public Step resize(Resizing op, Tensor input, OutputStage output, Buffers memory, int threads) {
    return new JavaResizing(op, input, output, threads);
  }

  @Override
  public Step select(
      Op op, int[] channels, Tensor input, OutputStage output, Buffers memory, int threads) {
    return new JavaKernel(op, input, output, parts(op.shape.size(), threads)) {
      @Override
      PixelSums sums(Workspace workspace, int firstPixel, int endPixel) {
        FloatBuffer source = workspace.floats(input);
        return (y, x, values) -> {
          for (int c = 0, pixel = input.index(y, x); c < values.length; c++) {
            values[c] = source.get(pixel + channels[c]);
          }
        };
      }
    };
  }

  @Override
  public Step softmax(Op op, Tensor input, OutputStage output, Buffers memory, int threads) {
    return new JavaKernel(op, input, output, parts(20L * op.shape.size(), threads)) {
      @Override
      PixelSums sums(Workspace workspace, int firstPixel, int endPixel) {
        FloatBuffer source = workspace.floats(input);
        return (y, x, values) -> {
          source.position(input.index(y, x)).get(values);
          StageCurve.softmax(values);
        };
      }
    };
  }
}
