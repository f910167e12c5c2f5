package org.dl4jebs.importer.internal.operations;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** A fully connected layer, from a row to a row. */
public final class Dense extends Operation {
  /** In the order [output, input]. */
  public final float[] weights;

  public final float @Nullable [] bias;

  public Dense(String name, Operation x, int outputs, float[] weights, float @Nullable [] bias) {
    super(name, List.of(x), Shape.row(outputs));
    require(!x.shape.isImage, "it takes a row, but gets an image of " + x.shape);
    this.weights = counted("weights", weights, (long) outputs * x.shape.channels);
    this.bias = bias == null ? null : counted("biases", bias, outputs);
  }
}
