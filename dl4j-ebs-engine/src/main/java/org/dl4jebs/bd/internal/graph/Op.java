package org.dl4jebs.bd.internal.graph;

import java.util.List;

/** One operation and the tensor it makes. Nodes are compared by identity. */
public abstract class Op {
  public final String name;
  public final List<Op> inputs;
  public final Shape shape;

  Op(String name, List<Op> inputs, Shape shape) {
    this.name = name;
    this.inputs = List.copyOf(inputs);
    this.shape = shape;
  }

  /** The same operation on other inputs. */
  public abstract Op reading(List<Op> sources);

  public abstract <E extends Exception> void accept(OpVisitor<E> visitor) throws E;

  public final Op input() {
    return inputs.get(0);
  }
}
