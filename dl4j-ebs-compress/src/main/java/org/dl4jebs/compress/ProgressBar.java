package org.dl4jebs.compress;

import static java.util.Objects.requireNonNull;

import java.io.PrintStream;
import org.dl4jebs.compress.internal.messages.Text;

/**
 * Shows a run's progress as one bar, which is drawn again in place for each task. It is plain text,
 * so it works in any notebook kernel.
 *
 * <pre>{@code
 * Compressor.of(trained).data(images).progress(new ProgressBar()).run();
 * }</pre>
 *
 * <p>It never ends its line. It shows no notes either; {@link Compressed#notes} has them.
 */
public final class ProgressBar implements ProgressListener {
  private static final int CELLS = 24;

  /** A line that wraps cannot be drawn over. */
  private static final int LONGEST_LINE = 79;

  private final PrintStream out;
  private String shown = "";

  /** Draws on standard output. */
  public ProgressBar() {
    this(System.out);
  }

  public ProgressBar(PrintStream out) {
    this.out = requireNonNull(out);
  }

  @Override
  public void onProgress(Progress progress) {
    String whole = Text.plain(line(progress).replace('\n', ' ')).strip();
    String line = whole.substring(0, Math.min(whole.length(), LONGEST_LINE));
    if (!line.equals(shown)) {
      // The spaces rub out what is left of a longer line.
      out.print("\r" + line + " ".repeat(Math.max(0, shown.length() - line.length())));
      out.flush();
      shown = line;
    }
  }

  private static String line(Progress progress) {
    if (progress.total() == 0) {
      return Text.format(
          "%-13s %,d images  %s", progress.task(), progress.done(), progress.detail());
    }
    long done = Math.min(progress.done(), progress.total());
    int filled = (int) (CELLS * done / progress.total());
    return Text.format(
        "%-13s [%s%s] %3d %%  %s",
        progress.task(),
        "#".repeat(filled),
        ".".repeat(CELLS - filled),
        100 * done / progress.total(),
        progress.detail());
  }
}
