package org.dl4jebs.bd;

import java.io.IOException;

/** A file is not a packed model that this version can read: foreign, damaged or newer. */
public final class ModelFormatException extends IOException {
  private static final long serialVersionUID = 1;

  public ModelFormatException(String message) {
    super(message);
  }
}
