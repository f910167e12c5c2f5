package org.dl4jebs.compress.internal.pipeline;

import java.io.IOException;

/** A result or checkpoint could not be written, though the input was sound. */
public final class WriteFailure extends IOException {
  private static final long serialVersionUID = 1;

  WriteFailure(String message, Throwable cause) {
    super(message, cause);
  }
}
