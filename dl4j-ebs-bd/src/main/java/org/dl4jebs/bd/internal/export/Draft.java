package org.dl4jebs.bd.internal.export;

import java.util.ArrayList;
import java.util.List;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.internal.export.LayerOutput.Form;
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

  LayerOutput image(Op op) {
    return new LayerOutput(add(op), Form.IMAGE, null);
  }

  /** An op on each value of an output, which keeps its form. */
  LayerOutput like(LayerOutput x, Op op) {
    return new LayerOutput(add(op), x.form, null);
  }

  /** The op for work on channels. Each value of a flattened image is one. */
  Op channels(String name, LayerOutput x) {
    return x.form == Form.ROW && x.node.shape.pixels() > 1
        ? Reshapes.reshaped(this, name, x.node, new Shape(x.node.shape.size(), 1, 1))
        : x.node;
  }

  /** Folds the scaling into the convolution before it, where nothing else reads that. */
  LayerOutput scale(String name, LayerOutput x, Scaling scaling) {
    Op input = channels(name, x);
    if (x.open == null || !input.equals(x.node)) {
      return like(x, new Affine(name, input, scaling.scales(), scaling.biases()));
    }
    Scaling both = x.open.then(scaling);
    return new LayerOutput(
        add(((Convolution) input).rescaled(both.scales(), both.biases())), x.form, both);
  }

  LayerOutput scale(String name, LayerOutput x, double factor, double term) {
    return scale(name, x.as(Form.IMAGE), Scaling.uniform(x.node.shape.channels, factor, term))
        .as(x.form);
  }

  Op cropped(String name, Op x, Window window, @Nullable ConvolutionMode mode) {
    Op cropped = Geometry.cropped(name, x, window, mode);
    return cropped.equals(x) ? x : add(cropped);
  }
}
