package org.dl4jebs.cli;

/** The end of a run for a reason that is neither bad input nor a fault, such as a full disk. */
final class Stop extends RuntimeException {
  private static final long serialVersionUID = 1;

  Stop(String message, Throwable cause) {
    super(message, cause);
  }
}
