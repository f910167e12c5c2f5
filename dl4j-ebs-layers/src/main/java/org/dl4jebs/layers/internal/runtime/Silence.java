package org.dl4jebs.layers.internal.runtime;

import java.io.OutputStream;
import java.io.PrintStream;

/** SameDiff prints a debug line to standard output for each op that it differentiates. */
final class Silence {
  private static final String SWITCH = "org.dl4jebs.silenceSameDiff";

  private Silence() {}

  /** Drops what this thread prints during the action; other threads' output still gets through. */
  static synchronized void during(Runnable action) {
    if (!Boolean.parseBoolean(System.getProperty(SWITCH, "true"))) {
      action.run();
      return;
    }
    PrintStream original = System.out;
    Thread silenced = Thread.currentThread();
    System.setOut(
        new PrintStream(
            new OutputStream() {
              @Override
              public void write(int b) {
                write(new byte[] {(byte) b}, 0, 1);
              }

              @Override
              public void write(byte[] bytes, int offset, int length) {
                if (!Thread.currentThread().equals(silenced)) {
                  original.write(bytes, offset, length);
                }
              }
            },
            true));
    try {
      action.run();
    } finally {
      System.setOut(original);
    }
  }
}
