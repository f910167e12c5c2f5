package org.dl4jebs.importer.internal.operations;

import java.util.List;

/** The largest or the mean value of each channel, as a row or as an image of one pixel. */
public final class GlobalPooling extends Operation {
  public final boolean isMax;

  public GlobalPooling(String name, Operation x, boolean isMax, boolean keepsImage) {
    super(
        name,
        List.of(x),
        keepsImage ? Shape.image(x.shape.channels, 1, 1) : Shape.row(x.shape.channels));
    x.shape.requireImage();
    this.isMax = isMax;
  }
}
