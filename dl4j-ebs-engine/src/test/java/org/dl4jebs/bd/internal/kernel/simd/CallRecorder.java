package org.dl4jebs.bd.internal.kernel.simd;

import java.io.BufferedOutputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.dl4jebs.bd.KernelCase;
import org.dl4jebs.bd.internal.engine.Planner;
import org.dl4jebs.bd.internal.graph.Convolution;
import org.dl4jebs.bd.internal.kernel.Backend;
import org.dl4jebs.bd.internal.kernel.Buffers;
import org.dl4jebs.bd.internal.kernel.OutputStage;
import org.dl4jebs.bd.internal.kernel.Step;
import org.dl4jebs.bd.internal.kernel.Task;
import org.dl4jebs.bd.internal.kernel.Tensor;
import org.dl4jebs.bd.internal.kernel.Workspace;

/**
 * Records the native calls that the test cases make, with memory before and after, for replay.c to
 * run on another CPU. AVX2 computes the results. It lays out some weights in its own way, so each
 * convolution is also recorded as plain NEON plans it, which every other instruction set can run.
 */
public final class CallRecorder {
  // Who can run a step, as in replay.c.
  private static final int ALL = 0;
  private static final int AVX2_ALONE = 1;
  private static final int ALL_BUT_AVX2 = 2;

  private final DataOutputStream out;
  private final Map<Step, Step> onNeon = new HashMap<>();

  private CallRecorder(DataOutputStream out) {
    this.out = out;
  }

  /** Takes the file to write. */
  public static void main(String[] arguments) throws IOException {
    List<KernelCase> cases = new ArrayList<>(List.of(KernelCase.wideResNet(3, 2)));
    for (int i = 0; i < 64; i++) {
      // Every pair of bitwidths, with a different third of its cases each.
      List<KernelCase> all = KernelCase.convolutions(1 + i / 8, 1 + i % 8);
      IntStream.iterate(i % 3, k -> k < all.size(), k -> k + 3).forEach(k -> cases.add(all.get(k)));
    }
    IntStream.range(0, 30).forEach(seed -> cases.add(KernelCase.network(seed)));
    try (DataOutputStream out =
        new DataOutputStream(
            new BufferedOutputStream(Files.newOutputStream(Path.of(arguments[0]))))) {

      List<Operation> methods = NativeBackend.methods(InstructionSet.AVX2);
      for (int i = 0; i < cases.size(); i++) {
        for (Operation method : methods) {
          new CallRecorder(out).record(cases.get(i), method, 1 + i % 2);
        }
      }
    }
  }

  private Backend planningTwice(Operation method) {
    Backend neon = new NativeBackend(InstructionSet.NEON, List.of(method));
    return new NativeBackend(InstructionSet.AVX2, List.of(method)) {
      @Override
      public Step convolve(
          Convolution layer, Tensor input, OutputStage output, Buffers memory, int threads) {
        Step step = super.convolve(layer, input, output, memory, threads);
        if (method != Operation.LOOKUP) {
          onNeon.put(step, neon.convolve(layer, input, output, memory, threads));
        }
        return step;
      }
    };
  }

  private void record(KernelCase test, Operation method, int threads) throws IOException {
    Backend backend = planningTwice(method);
    Buffers memory = backend.newBuffers();
    Planner plan = new Planner(test.graph, backend, memory, threads);
    long scratch = plan.steps.stream().mapToLong(Step::scratchBytes).max().orElse(0);
    Set<Tensor> tensors = new LinkedHashSet<>();
    plan.steps.forEach(step -> tensors.addAll(step.tensors));
    Workspace workspace =
        new Workspace(
            memory, tensors.stream().map(List::of).collect(Collectors.toList()), 1, scratch);
    workspace.floats(plan.image).put(test.pixels);
    for (Step step : plan.steps) {
      Task task = step.bind(workspace);
      task.prepare();
      Map<Long, byte[]> before = new HashMap<>();
      step.tensors.stream()
          .map(workspace::bytes)
          .forEach(buffer -> before.put(NativeLibrary.address(buffer), copy(buffer)));
      for (int part = 0; part < task.parts(); part++) {
        task.run(part, 0);
      }
      if (task instanceof NativeTask) {
        out.writeInt(step.node instanceof Convolution ? AVX2_ALONE : ALL);
        write(((NativeTask) task).calls, step.scratchBytes(), memory.buffers(), before);
      }
      Step twin = onNeon.get(step);
      if (twin != null) {
        NativeTask unrun = (NativeTask) twin.bind(workspace);
        unrun.prepare();
        out.writeInt(ALL_BUT_AVX2);
        write(unrun.calls, twin.scratchBytes(), memory.buffers(), before);
      }
    }
    memory.free();
  }

  private static byte[] copy(ByteBuffer buffer) {
    byte[] bytes = new byte[buffer.capacity()];
    buffer.duplicate().clear().get(bytes);
    return bytes;
  }

  /** Big-endian ints: the buffers, each before and after, then the calls and their pointers. */
  private void write(Call[] calls, long scratch, List<ByteBuffer> all, Map<Long, byte[]> before)
      throws IOException {
    TreeMap<Long, ByteBuffer> byAddress = new TreeMap<>();
    all.forEach(buffer -> byAddress.put(NativeLibrary.address(buffer), buffer));
    List<Long> used = new ArrayList<>();
    ByteArrayOutputStream tail = new ByteArrayOutputStream();
    DataOutputStream described = new DataOutputStream(tail);
    described.writeInt(calls.length);
    for (Call call : calls) {
      ByteBuffer struct = byAddress.get(call.address());
      described.write(copy(struct));
      for (int at = 0; at < Call.POINTER_BYTES; at += Long.BYTES) {
        long pointer = struct.getLong(at);
        long base = pointer == 0 ? 0 : byAddress.floorKey(pointer);
        if (base != 0 && !used.contains(base)) {
          used.add(base);
        }
        described.writeInt(used.indexOf(base));
        described.writeInt((int) (pointer - base));
      }
    }
    out.writeInt(used.size());
    for (long address : used) {
      byte[] after = copy(byAddress.get(address));
      boolean changed = before.containsKey(address) && !Arrays.equals(before.get(address), after);
      out.writeInt(after.length);
      out.writeInt(changed ? 1 : 0);
      out.write(changed ? before.get(address) : new byte[0]);
      out.write(after);
    }
    out.writeInt((int) scratch);
    tail.writeTo(out);
  }
}
