package org.dl4jebs.importer.internal.operations;

import java.util.List;

/** What the network is given. */
public final class Input extends Operation {
  public Input(String name, Shape shape) {
    super(name, List.of(), shape);
    Limits.inRange("the input's height", shape.height, 1, Limits.SIDE);
    Limits.inRange("the input's width", shape.width, 1, Limits.SIDE);
  }
}
