package org.dl4jebs.bd;

import java.util.List;
import org.dl4jebs.bd.internal.graph.Curve;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.Rearrangement;
import org.dl4jebs.bd.internal.graph.Shape;

/** One output of a {@link BdModel}: a row of values, or a map with a row at each position. */
public final class BdOutput {
  /** What the values last went through. */
  public enum Activation {
    SOFTMAX,
    SIGMOID,
    /** Neither of those: the values are logits, or are not about classes. */
    OTHER
  }

  private final String name;
  private final Shape shape;
  private final boolean channelsLast;
  private final Activation activation;

  BdOutput(String name, Op op, boolean channelsLast) {
    this.name = name;
    this.shape = op.shape;
    this.channelsLast = channelsLast;
    activation = activationOf(op);
  }

  private static Activation activationOf(Op output) {
    Op op = output;
    while (op instanceof Rearrangement) {
      op = op.inputs.get(0);
    }
    if (op instanceof Curve && ((Curve) op).kind == Curve.Kind.SOFTMAX) {
      return Activation.SOFTMAX;
    }
    boolean sigmoid = op instanceof Curve && ((Curve) op).kind == Curve.Kind.SIGMOID;
    return sigmoid ? Activation.SIGMOID : Activation.OTHER;
  }

  /** Its name in the network. A file with one output names it after its last step. */
  public String name() {
    return name;
  }

  /**
   * The sizes for one example, in the order of the values: {@code [n]} for a row, and for a map
   * {@code [channels, height, width]}, or {@code [height, width, channels]} if the input has its
   * channels last.
   */
  public List<Integer> shape() {
    if (!isMap()) {
      return List.of(shape.channels);
    }
    return channelsLast
        ? List.of(shape.height, shape.width, shape.channels)
        : List.of(shape.channels, shape.height, shape.width);
  }

  /** The number of values for one example. */
  public int size() {
    return shape.size();
  }

  /** The number of values at one position. */
  public int channels() {
    return shape.channels;
  }

  /** Whether it has more than one position, as a segmenter's or a detector's has. */
  public boolean isMap() {
    return shape.pixels() > 1;
  }

  public Activation activation() {
    return activation;
  }

  @Override
  public String toString() {
    return name + " " + shape();
  }
}
