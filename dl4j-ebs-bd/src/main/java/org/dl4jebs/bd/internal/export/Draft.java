package org.dl4jebs.bd.internal.export;

import java.util.ArrayList;
import java.util.List;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.internal.export.Signal.Form;
import org.dl4jebs.bd.internal.graph.Affine;
import org.dl4jebs.bd.internal.graph.Convolution;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.Shape;
import org.dl4jebs.bd.internal.graph.Window;
import org.jspecify.annotations.Nullable;

/** The ops of a graph that is being translated, in running order. */
final class Draft {
  final List<Op> ops = new ArrayList<>();
  final InputFormat format;

  Draft(InputFormat format) {
    this.format = format;
  }

  <N extends Op> N add(N op) {
    ops.add(op);
    return op;
  }

  Signal image(Op op) {
    return new Signal(add(op), Form.IMAGE, null);
  }

  /** An op on each value of a signal, which keeps its form. */
  Signal like(Signal x, Op op) {
    return new Signal(add(op), x.form, null);
  }

  /** The op for work on channels. Each value of a flattened image is one. */
  Op channels(String name, Signal x) {
    return x.form == Form.ROW && x.node.shape.pixels() > 1
        ? Reshapes.reshaped(this, name, x.node, new Shape(x.node.shape.size(), 1, 1))
        : x.node;
  }

  /** Folds the scaling into the convolution before it, where nothing else reads that. */
  Signal scale(String name, Signal x, Scaling scaling) {
    Op input = channels(name, x);
    if (x.open == null || !input.equals(x.node)) {
      return like(x, new Affine(name, input, scaling.scales(), scaling.biases()));
    }
    Scaling both = x.open.then(scaling);
    return new Signal(
        add(((Convolution) input).rescaled(both.scales(), both.biases())), x.form, both);
  }

  Signal scale(String name, Signal x, double factor, double term) {
    return scale(name, x.as(Form.IMAGE), Scaling.uniform(x.node.shape.channels, factor, term))
        .as(x.form);
  }

  Op cropped(String name, Op x, Window window, @Nullable ConvolutionMode mode) {
    Op cropped = Geometry.cropped(name, x, window, mode);
    return cropped.equals(x) ? x : add(cropped);
  }
}
