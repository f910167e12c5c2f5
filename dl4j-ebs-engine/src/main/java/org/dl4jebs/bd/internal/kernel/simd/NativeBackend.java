package org.dl4jebs.bd.internal.kernel.simd;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.dl4jebs.bd.internal.graph.Convolution;
import org.dl4jebs.bd.internal.graph.FloatConvolution;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.Input;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.graph.Pooling;
import org.dl4jebs.bd.internal.graph.Resizing;
import org.dl4jebs.bd.internal.graph.Window;
import org.dl4jebs.bd.internal.kernel.Backend;
import org.dl4jebs.bd.internal.kernel.Buffers;
import org.dl4jebs.bd.internal.kernel.ImageRows;
import org.dl4jebs.bd.internal.kernel.OutputStage;
import org.dl4jebs.bd.internal.kernel.Step;
import org.dl4jebs.bd.internal.kernel.Task;
import org.dl4jebs.bd.internal.kernel.Tensor;
import org.dl4jebs.bd.internal.kernel.Workspace;
import org.dl4jebs.bd.internal.kernel.simd.Call.Field;
import org.dl4jebs.bd.internal.kernel.simd.Call.Pointer;

/** The C kernels of one instruction set. */
public class NativeBackend extends Backend {
  private final InstructionSet instructions;
  private final List<Operation> methods;

  NativeBackend(InstructionSet instructions, List<Operation> methods) {
    this.instructions = instructions;
    this.methods = methods;
  }

  /** The backend for a kernel name, half of one, or {@code auto}, if this machine has it. */
  public static Optional<Backend> named(String name) {
    for (InstructionSet instructions : instructionSets()) {
      if (name.equals("auto") || name.equals(instructions.label)) {
        return Optional.of(new NativeBackend(instructions, methods(instructions)));
      }
      for (Operation method : methods(instructions)) {
        if (name.equals(method.label()) || name.equals(name(instructions, method))) {
          return Optional.of(new NativeBackend(instructions, List.of(method)));
        }
      }
    }
    return Optional.empty();
  }

  public static List<String> availableKernels() {
    List<String> names = new ArrayList<>();
    for (InstructionSet instructions : instructionSets()) {
      methods(instructions).forEach(method -> names.add(name(instructions, method)));
    }
    return names;
  }

  /** Why this machine has no native kernel, supposing that it has none. */
  public static String whyUnavailable() {
    return Objects.requireNonNullElse(NativeLibrary.PROBLEM, "this CPU lacks AVX2");
  }

  static List<InstructionSet> instructionSets() {
    return Arrays.stream(InstructionSet.values())
        .filter(set -> NativeLibrary.PROBLEM == null && NativeLibrary.kernels(set.code) != 0)
        .collect(Collectors.toList());
  }

  static List<Operation> methods(InstructionSet instructions) {
    return Stream.of(Operation.POPCOUNT, Operation.DOT, Operation.WINOGRAD, Operation.LOOKUP)
        .filter(method -> NativeLibrary.supports(instructions.code, method.code))
        .collect(Collectors.toList());
  }

  static String name(InstructionSet instructions, Operation method) {
    return instructions.label + "-" + method.label();
  }

  @Override
  public Buffers newBuffers() {
    return new NativeBuffers();
  }

  @Override
  public boolean poolsStem(Pooling pooling) {
    return pooling.kind == Pooling.Kind.MAX && pooling.window.y.kernel <= NativeStem.POOLED_ROWS;
  }

  @Override
  public Step normalize(Input input, Tensor image, Buffers memory) {
    ImageRows rows = new ImageRows(image);
    float[] statistics = input.format.mean();
    ByteBuffer mean = memory.copyOf(rows.spread(statistics));
    ByteBuffer deviation = memory.copyOf(rows.spread(input.format.deviation()));
    return new Step(input, instructions.label, List.of(image)) {
      @Override
      public Task bind(Workspace workspace) {
        Call call =
            imageCall(Operation.NORMALIZE, image, workspace)
                .point(Pointer.BIAS, mean)
                .point(Pointer.SCALE, deviation)
                .set(Field.STATISTICS_PLANE_STEP, rows.planeStep(statistics))
                .set(Field.STATISTICS_ROW_STEP, rows.rowStep(statistics));
        return NativeTask.single(
            call, () -> workspace.setLargestInput(Float.intBitsToFloat(call.run(0))));
      }
    };
  }

  @Override
  public Step quantizeImage(Input input, Tensor image, Grid grid, Tensor codes) {
    return new Step(input, instructions.label, List.of(image, codes)) {
      @Override
      public Task bind(Workspace workspace) {
        Call call =
            imageCall(Operation.QUANTIZE_ROWS, image, workspace)
                .point(Pointer.CODES, workspace.bytes(codes), codes.index(0, 0))
                .set(Field.ROW_BYTES, codes.rowBytes())
                .set(Field.OUTPUT_PLANE_BYTES, codes.channelStride)
                .set(Field.ZERO_POINT, grid.zeroPoint())
                .set(Field.TOP, grid.top());
        return NativeTask.single(
            call, () -> call.setFloat(Field.IMAGE_MULTIPLIER, workspace.multiplier(grid)).run(0));
      }
    };
  }

  private Call imageCall(Operation operation, Tensor image, Workspace workspace) {
    ImageRows rows = new ImageRows(image);
    return new Call(instructions, operation, workspace.memory)
        .point(Pointer.INPUT, workspace.bytes(image))
        .set(Field.PLANES, rows.planes)
        .set(Field.HEIGHT, rows.height)
        .set(Field.WIDTH, rows.width);
  }

  @Override
  public Step convolve(
      Convolution layer, Tensor input, OutputStage output, Buffers memory, int threads) {
    Window window = layer.window;
    if (window.groups > 1
        || (window.isSpread() && !window.depthwise && methods.contains(Operation.DOT))) {
      return NativeConvolution.together(
          Phase.of(layer).stream()
              .map(phase -> SparseArithmetic.of(layer, input, phase, instructions))
              .map(sparse -> new NativeConvolution(instructions, sparse, output, memory, threads))
              .collect(Collectors.toList()));
    }
    Arithmetic arithmetic =
        window.depthwise
            ? DepthwiseArithmetic.fastest(layer, input, instructions)
            : layer instanceof PackedConvolution
                ? fastest((PackedConvolution) layer, input)
                : new FloatArithmetic((FloatConvolution) layer, input);
    return output.pooling == null
        ? new NativeConvolution(instructions, arithmetic, output, memory, threads)
        : new NativeStem(instructions, arithmetic, output.pooling, output, memory, threads);
  }

  private Arithmetic fastest(PackedConvolution layer, Tensor input) {
    Arithmetic dot = DotArithmetic.of(layer, input, instructions);
    // The image is not in blocks of channels, which the other methods need.
    if (layer.grid.isPerImage() || input.isImage()) {
      return dot;
    }
    PeakRates rates = PeakRates.of(instructions);
    List<Arithmetic> candidates =
        new ArrayList<>(List.of(dot, new PopcountArithmetic(layer, input)));
    candidates.addAll(WinogradArithmetic.candidates(layer, input, instructions));
    candidates.addAll(LookupArithmetic.candidates(layer, input, instructions));
    candidates.removeIf(candidate -> !methods.contains(candidate.operation));
    candidates.sort(Comparator.comparingDouble(candidate -> candidate.expectedNanos(rates)));
    // A loop, because proving exactness can take a pass over all the weights.
    for (Arithmetic candidate : candidates) {
      if (candidate.isExact()) {
        return candidate;
      }
    }
    return dot;
  }

  @Override
  public Step pool(Pooling pooling, Tensor input, OutputStage output, Buffers memory, int threads) {
    return new NativePooling(instructions, pooling, input, output, memory, threads);
  }

  @Override
  public Step resize(Resizing op, Tensor input, OutputStage output, Buffers memory, int threads) {
    return NativeGathering.resizing(instructions, op, input, output, memory, threads);
  }

  @Override
  public Step select(
      Op op, int[] channels, Tensor input, OutputStage output, Buffers memory, int threads) {
    return NativeGathering.selection(instructions, op, channels, input, output, memory, threads);
  }

  @Override
  public Step softmax(Op op, Tensor input, OutputStage output, Buffers memory, int threads) {
    return new NativeGathering(
        instructions, Operation.SOFTMAX, op, new int[0], input, output, memory, threads);
  }
}
