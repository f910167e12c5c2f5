package org.dl4jebs.bd.internal.kernel;

import java.util.List;
import org.dl4jebs.bd.internal.graph.Op;

/** One pass of a kernel over tensors, with whatever is the same for every workspace. */
public abstract class Step {
  /** The node that gives the step its name. */
  public final Op node;

  public final String kernel;

  /** Everything that it reads or writes. */
  public final List<Tensor> tensors;

  public Step(Op node, String kernel, List<Tensor> tensors) {
    this.node = node;
    this.kernel = kernel;
    this.tensors = List.copyOf(tensors);
  }

  public abstract Task bind(Workspace workspace);

  /** The guess at its time by which its kernel was chosen. Equal guesses mean the same work. */
  public double expectedNanos() {
    return 0;
  }

  /** Native memory that each thread needs while this step runs. */
  public long scratchBytes() {
    return 0;
  }

  /** Where part {@code part} of {@code parts} starts in {@code count} items. */
  protected static int boundary(int count, int part, int parts) {
    return (int) ((long) count * part / parts);
  }
}
