package org.dl4jebs.cli;

import java.io.PrintStream;

/** Where a command speaks: results to one stream, and everything else to the other. */
final class Terminal {
  final PrintStream out;
  final PrintStream err;
  private final boolean interactive;

  Terminal(PrintStream out, PrintStream err, boolean interactive) {
    this.out = out;
    this.err = err;
    this.interactive = interactive;
  }

  void note(String message) {
    err.println(plain(message));
  }

  Progress progress(String task, long done, long total) {
    return new Progress(err, interactive, System::nanoTime, task, done, total);
  }

  /** Names come from users' files, and must not be able to steer the terminal. */
  static String plain(String text) {
    return text.replaceAll("[\\p{Cc}&&[^\\n]]", "?");
  }
}
