package org.dl4jebs.importer.internal.operations;

import java.util.List;

/** What the network is given. */
public final class Input extends Operation {
  /** Whether the file's model takes the image with fewer axes, as the network then must too. */
  public final boolean isFlattened;

  public Input(String name, Shape shape) {
    this(name, shape, false);
  }

  public Input(String name, Shape shape, boolean isFlattened) {
    super(name, List.of(), shape);
    this.isFlattened = isFlattened;
    Limits.inRange("the input's height", shape.height, 1, Limits.SIDE);
    Limits.inRange("the input's width", shape.width, 1, Limits.SIDE);
  }
}
