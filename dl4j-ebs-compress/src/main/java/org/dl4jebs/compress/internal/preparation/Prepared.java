package org.dl4jebs.compress.internal.preparation;

import java.io.Closeable;
import java.io.IOException;
import org.dl4jebs.compress.internal.model.ImageModel;

/** A model whose input format and classes are settled, with its data. */
public final class Prepared implements Closeable {
  public final ImageModel model;
  public final Splits splits;

  Prepared(ImageModel model, Splits splits) {
    this.model = model;
    this.splits = splits;
  }

  @Override
  public void close() throws IOException {
    splits.close();
  }
}
