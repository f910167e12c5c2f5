package org.dl4jebs.bd.internal.export;

import org.dl4jebs.bd.internal.graph.Op;
import org.jspecify.annotations.Nullable;

/** What a DL4J node puts out, as a node of the packed graph. */
final class LayerOutput {
  /** How DL4J holds the values. */
  enum Form {
    IMAGE,
    /** One row per example, in the order of the network's layout. */
    ROW
  }

  final Op node;
  final Form form;

  /** The exact scale and bias of a convolution that nothing else reads, and so can absorb more. */
  final @Nullable Scaling open;

  LayerOutput(Op node, Form form, @Nullable Scaling open) {
    this.node = node;
    this.form = form;
    this.open = open;
  }

  LayerOutput as(Form other) {
    return new LayerOutput(node, other, open);
  }

  LayerOutput shared() {
    return new LayerOutput(node, form, null);
  }

  Op image() {
    if (form != Form.IMAGE) {
      throw new IllegalArgumentException("it takes images, but its input is flat");
    }
    return node;
  }
}
