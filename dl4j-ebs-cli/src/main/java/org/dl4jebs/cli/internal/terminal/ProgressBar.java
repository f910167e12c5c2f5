package org.dl4jebs.cli.internal.terminal;

import java.io.PrintStream;
import java.util.Locale;
import org.dl4jebs.compress.Progress;
import org.dl4jebs.compress.internal.messages.Text;

/** Shows progress as a bar that is redrawn on a terminal, and as an occasional line in a log. */
final class ProgressBar {
  private static final double LOG_SECONDS = 10;
  private static final int BAR_WIDTH = 10;
  private static final String CLEAR_LINE = "\r\033[K";
  // A line that wrapped in a narrow terminal could not be drawn over.
  private static final String WRAP_OFF = "\033[?7l";
  private static final String WRAP_ON = "\033[?7h";

  private final PrintStream err;
  private final boolean terminal;
  private double loggedAt;

  ProgressBar(PrintStream err, boolean terminal) {
    this.err = err;
    this.terminal = terminal;
  }

  void show(Progress progress) {
    double seconds = (double) progress.elapsed().toMillis() / 1000;
    if (progress.isFinished()) {
      loggedAt = 0;
      err.println((terminal ? CLEAR_LINE : "") + line(progress, clock(seconds)));
    } else if (progress.imagesPerSecond() > 0 && (terminal || seconds - loggedAt >= LOG_SECONDS)) {
      loggedAt = seconds;
      String line =
          line(
              progress,
              clock((double) (progress.total() - progress.done()) / progress.imagesPerSecond())
                  + " left");
      err.print(terminal ? CLEAR_LINE + WRAP_OFF + line + WRAP_ON : line + System.lineSeparator());
      err.flush();
    }
  }

  private static String line(Progress progress, String time) {
    double share =
        progress.total() == 0
            ? 1
            : Math.min(1, (double) progress.done() / (double) progress.total());
    int filled = (int) (share * BAR_WIDTH);
    return Text.format(
            "%-10s [%s%s] %3d%% %5s images/s  %s  %s",
            progress.task(),
            "#".repeat(filled),
            "-".repeat(BAR_WIDTH - filled),
            (int) (100 * share),
            Text.format(
                progress.imagesPerSecond() < 10 ? "%.1f" : "%.0f", progress.imagesPerSecond()),
            time,
            progress.detail())
        .stripTrailing();
  }

  private static String clock(double seconds) {
    long whole = Math.max(0, Math.round(seconds));
    return whole < 3600
        ? String.format(Locale.ROOT, "%d:%02d", whole / 60, whole % 60)
        : String.format(Locale.ROOT, "%d:%02d:%02d", whole / 3600, whole / 60 % 60, whole % 60);
  }
}
