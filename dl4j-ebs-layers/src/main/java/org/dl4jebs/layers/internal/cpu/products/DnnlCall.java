package org.dl4jebs.layers.internal.cpu.products;

import static org.bytedeco.dnnl.global.dnnl.DNNL_ARG_FROM;
import static org.bytedeco.dnnl.global.dnnl.DNNL_ARG_SCRATCHPAD;
import static org.bytedeco.dnnl.global.dnnl.DNNL_ARG_TO;

import java.util.ArrayList;
import java.util.List;
import org.bytedeco.dnnl.IntMemoryMap;
import org.bytedeco.dnnl.engine;
import org.bytedeco.dnnl.global.dnnl;
import org.bytedeco.dnnl.memory;
import org.bytedeco.dnnl.primitive;
import org.bytedeco.dnnl.primitive_attr;
import org.bytedeco.dnnl.primitive_desc_base;
import org.bytedeco.dnnl.reorder;
import org.bytedeco.dnnl.stream;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.dl4jebs.layers.internal.cpu.threads.Scratch;

/** One oneDNN primitive, ready to run on any addresses. */
final class DnnlCall {
  static final engine CPU = new engine(engine.kind.cpu, 0);

  private final stream queue = new stream(CPU);
  private final IntMemoryMap arguments = new IntMemoryMap();
  private final List<memory> operands = new ArrayList<>();
  private final primitive operation;
  private final Scratch scratch;
  private final memory scratchpad;
  private final long scratchFloats;

  DnnlCall(primitive operation, primitive_desc_base description, Scratch scratch) {
    this.operation = operation;
    this.scratch = scratch;
    scratchFloats = floats(description.scratchpad_desc());
    scratchpad = new memory(description.scratchpad_desc(), CPU, Addresses.pointer(0));
    arguments.put(DNNL_ARG_SCRATCHPAD, scratchpad);
  }

  /** Copies a tensor from one layout to another. */
  static DnnlCall reordering(memory.desc from, memory.desc to, Scratch scratch) {
    reorder.primitive_desc description =
        new reorder.primitive_desc(CPU, from, CPU, to, attributes(), false);
    return new DnnlCall(new reorder(description), description, scratch)
        .operand(DNNL_ARG_FROM, from)
        .operand(DNNL_ARG_TO, to);
  }

  /** With the library's own scratchpad, only the thread that made a primitive could run it. */
  static primitive_attr attributes() {
    primitive_attr attributes = new primitive_attr();
    attributes.set_scratchpad_mode(dnnl.scratchpad_mode.user);
    return attributes;
  }

  static long floats(memory.desc tensor) {
    return (tensor.get_size() + Float.BYTES - 1) / Float.BYTES;
  }

  /** Declares the next of {@link #run}'s addresses. */
  DnnlCall operand(int role, memory.desc layout) {
    memory operand = new memory(layout, CPU, Addresses.pointer(0));
    operands.add(operand);
    arguments.put(role, operand);
    return this;
  }

  void run(long... addresses) {
    for (int i = 0; i < addresses.length; i++) {
      operands.get(i).set_data_handle(Addresses.pointer(addresses[i]));
    }
    if (scratchFloats > 0) {
      scratchpad.set_data_handle(Addresses.pointer(scratch.floats(scratchFloats)));
    }
    operation.execute(queue, arguments);
  }
}
