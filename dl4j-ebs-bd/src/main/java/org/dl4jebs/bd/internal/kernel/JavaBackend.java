package org.dl4jebs.bd.internal.kernel;

import java.nio.ByteBuffer;
import java.nio.FloatBuffer;
import java.util.List;
import java.util.Objects;
import org.dl4jebs.bd.internal.graph.Convolution;
import org.dl4jebs.bd.internal.graph.FloatConvolution;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.Input;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.graph.Pooling;

/** Plain Java, for machines that have no vector kernels. */
final class JavaBackend extends Backend {
  static final String NAME = "java";

  /** Operations below which handing a part to another thread costs more than it saves. */
  private static final long SMALLEST_PART = 20_000;

  /** Initializing this class logs the notice, so it appears once. */
  private static final class Fallback {
    static final JavaBackend BACKEND = new JavaBackend();

    static {
      String reason = Objects.requireNonNullElse(NativeLibrary.PROBLEM, "this CPU lacks AVX2");
      System.getLogger("org.dl4jebs.bd")
          .log(
              System.Logger.Level.WARNING,
              "Using the slow pure-Java kernel, because " + reason + ".");
    }
  }

  static Backend fallback() {
    return Fallback.BACKEND;
  }

  static int parts(long operations, int threads) {
    return (int) Math.max(1, Math.min(threads, operations / SMALLEST_PART));
  }

  @Override
  public Memory newMemory() {
    return new Memory(false);
  }

  @Override
  public Step normalize(Input input, Tensor image, Memory memory) {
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
  public Step quantizeImage(Input input, Tensor image, Tensor codes) {
    ImageRows rows = new ImageRows(image);
    Grid grid = Grid.PER_IMAGE;
    return new Step(input, NAME, List.of(image, codes)) {
      @Override
      public Task bind(Workspace workspace) {
        FloatBuffer from = workspace.floats(image);
        ByteBuffer to = workspace.bytes(codes);
        return (part, thread) -> {
          float multiplier = workspace.imageMultiplier();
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
      Convolution layer, Tensor input, OutputStage output, Memory memory, int threads) {
    return layer instanceof PackedConvolution
        ? new JavaPopcountConvolution((PackedConvolution) layer, input, output, threads)
        : new JavaFloatConvolution((FloatConvolution) layer, input, output, threads);
  }

  @Override
  public Step pool(Pooling pooling, Tensor input, OutputStage output, Memory memory, int threads) {
    return new JavaPooling(pooling, input, output, threads);
  }
}
