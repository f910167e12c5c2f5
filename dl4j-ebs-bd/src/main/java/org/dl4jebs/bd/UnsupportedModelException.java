package org.dl4jebs.bd;

/** A network cannot be exported as asked. The message names the layer and the way out. */
public final class UnsupportedModelException extends IllegalArgumentException {
  private static final long serialVersionUID = 1;

  public UnsupportedModelException(String message) {
    super(message);
  }
}
