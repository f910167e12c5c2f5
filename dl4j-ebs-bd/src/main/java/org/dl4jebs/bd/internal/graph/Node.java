package org.dl4jebs.bd.internal.graph;

import java.util.List;

/** One operation and the tensor it makes. Nodes are compared by identity. */
public abstract class Node {
  public final String name;
  public final List<Node> inputs;
  public final Shape shape;

  Node(String name, List<Node> inputs, Shape shape) {
    this.name = name;
    this.inputs = List.copyOf(inputs);
    this.shape = shape;
  }

  public final Node input() {
    return inputs.get(0);
  }
}
