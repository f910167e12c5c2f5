package org.dl4jebs.cli;

import java.io.PrintStream;
import java.util.Locale;
import java.util.function.LongSupplier;

/**
 * How far a pass over images has come, with its rate and the time left: a bar that is redrawn on a
 * terminal, and an occasional line in a log.
 */
final class Progress implements AutoCloseable {
  private static final double TERMINAL_INTERVAL = 0.2;
  private static final double LOG_INTERVAL = 10;
  private static final int BAR_WIDTH = 10;
  private static final String CLEAR_LINE = "\r\033[K";

  // A line that wrapped in a narrow terminal could not be drawn over.
  private static final String WRAP_OFF = "\033[?7l";
  private static final String WRAP_ON = "\033[?7h";

  /** The share of a pass, and the longest time, that is left out of the rate. */
  private static final double WARM_UP_SHARE = 0.2;

  private static final double WARM_UP_SECONDS = 5;

  private final PrintStream err;
  private final boolean terminal;
  private final LongSupplier nanoTime;
  private final String task;
  private final long total;
  private final Mark start;
  private Mark warm;
  private Mark latest;
  private double shownAt;
  private String detail = "";

  Progress(
      PrintStream err,
      boolean terminal,
      LongSupplier nanoTime,
      String task,
      long done,
      long total) {
    this.err = err;
    this.terminal = terminal;
    this.nanoTime = nanoTime;
    this.task = task;
    this.total = total;
    start = new Mark(nanoTime.getAsLong() / 1e9, done);
    warm = start;
    latest = start;
    shownAt = start.seconds;
  }

  synchronized void advance(long images) {
    boolean warmingUp =
        latest.done - start.done < WARM_UP_SHARE * (total - start.done)
            && latest.seconds - start.seconds < WARM_UP_SECONDS;
    latest = new Mark(nanoTime.getAsLong() / 1e9, latest.done + images);
    if (warmingUp && latest.done < total) {
      warm = latest;
    }
    if (latest.seconds - shownAt >= (terminal ? TERMINAL_INTERVAL : LOG_INTERVAL)) {
      shownAt = latest.seconds;
      String line = line(clock((total - latest.done) / imagesPerSecond()) + " left");
      err.print(terminal ? CLEAR_LINE + WRAP_OFF + line + WRAP_ON : line + System.lineSeparator());
      err.flush();
    }
  }

  /** Sets a few words that follow the figures, such as the loss. */
  synchronized void describe(String words) {
    detail = "  " + words;
  }

  /** The rate after warm-up, or since the start while there is no other; 0 before any image. */
  synchronized double imagesPerSecond() {
    Mark from = latest.done > warm.done ? warm : start;
    return (latest.done - from.done) / Math.max(latest.seconds - from.seconds, 1e-9);
  }

  @Override
  public synchronized void close() {
    err.println((terminal ? CLEAR_LINE : "") + line(clock(latest.seconds - start.seconds)));
  }

  private String line(String time) {
    double share = total == 0 ? 1 : Math.min(1, (double) latest.done / total);
    int filled = (int) (share * BAR_WIDTH);
    return String.format(
        Locale.ROOT,
        "%-10s [%s%s] %3d%% %5s images/s  %s%s",
        task,
        "#".repeat(filled),
        "-".repeat(BAR_WIDTH - filled),
        (int) (100 * share),
        String.format(Locale.ROOT, imagesPerSecond() < 10 ? "%.1f" : "%.0f", imagesPerSecond()),
        time,
        detail);
  }

  private static String clock(double seconds) {
    long whole = Math.max(0, Math.round(seconds));
    return whole < 3600
        ? String.format(Locale.ROOT, "%d:%02d", whole / 60, whole % 60)
        : String.format(Locale.ROOT, "%d:%02d:%02d", whole / 3600, whole / 60 % 60, whole % 60);
  }

  /** A moment of the pass. */
  private static final class Mark {
    final double seconds;
    final long done;

    Mark(double seconds, long done) {
      this.seconds = seconds;
      this.done = done;
    }
  }
}
