package org.dl4jebs.importer.internal.operations;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.List;

/**
 * A step of a network, and the value that it gives. Operations are compared by identity.
 *
 * <p>The name becomes the DL4J layer's. Operations that make up one layer of the file share its
 * name, and become one layer where DL4J has one: a convolution or a dense layer with its
 * activation, and a depthwise convolution with a pointwise one. Otherwise the first with weights
 * keeps the name, or else the last, and the others get a suffix.
 */
public abstract class Operation {
  public final String name;
  public final List<Operation> inputs;
  public final Shape shape;

  Operation(String name, List<Operation> inputs, Shape shape) {
    this.name = name;
    this.inputs = List.copyOf(inputs);
    this.shape = shape;
  }

  /** The first input. */
  public Operation input() {
    return inputs.get(0);
  }

  /** Checks the number of some weights, which are then kept without a copy. */
  static float[] counted(String what, float[] values, long count) {
    require(
        values.length == count, "it has " + values.length + " " + what + ", but needs " + count);
    return values;
  }
}
