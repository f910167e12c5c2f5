package org.dl4jebs.importer.internal.operations;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.List;

/** The channels of several images, or the values of several rows, one after another. */
public final class Concatenation extends Operation {
  public Concatenation(String name, List<Operation> inputs) {
    super(name, inputs, joined(inputs));
  }

  private static Shape joined(List<Operation> inputs) {
    require(!inputs.isEmpty(), "it has no inputs");
    Shape first = inputs.get(0).shape;
    for (Operation x : inputs) {
      require(
          x.shape.withChannels(1).equals(first.withChannels(1)),
          "it joins " + first + " with " + x.shape);
    }
    return first.withChannels(inputs.stream().mapToLong(x -> x.shape.channels).sum());
  }
}
