package org.dl4jebs.compress.internal.messages;

import java.time.Duration;
import java.util.concurrent.CancellationException;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import org.dl4jebs.compress.Progress;
import org.dl4jebs.compress.ProgressListener;

/** One pass over images, which measures its rate and reports to a listener. */
public final class ProgressMeter implements AutoCloseable {
  private static final double REPORT_SECONDS = 0.2;

  /** The share of a pass, and the longest time, that is left out of the rate. */
  private static final double WARM_UP_SHARE = 0.2;

  private static final double WARM_UP_SECONDS = 5;

  private final ProgressListener listener;
  private final BooleanSupplier stop;
  private final LongSupplier nanoTime;
  private final String name;
  private final long total;
  private final Mark start;
  private Mark warm;
  private Mark latest;
  private double reportedAt;
  private String detail = "";

  public ProgressMeter(
      ProgressListener listener,
      BooleanSupplier stop,
      LongSupplier nanoTime,
      String name,
      long done,
      long total) {
    this.listener = listener;
    this.stop = stop;
    this.nanoTime = nanoTime;
    this.name = name;
    this.total = total;
    start = new Mark(nanoTime.getAsLong() / 1e9, done);
    warm = start;
    latest = start;
    report(false);
  }

  /** Any thread may call this. */
  public synchronized void advance(long images) {
    if (stop.getAsBoolean()) {
      throw new CancellationException("Stopped during '" + name + "'");
    }
    boolean warmingUp =
        latest.done - start.done < WARM_UP_SHARE * (total - start.done)
            && latest.seconds - start.seconds < WARM_UP_SECONDS;
    latest = new Mark(nanoTime.getAsLong() / 1e9, latest.done + images);
    if (warmingUp && latest.done < total) {
      warm = latest;
    }
    if (latest.seconds - reportedAt >= REPORT_SECONDS) {
      report(false);
    }
  }

  /** For work that knows only what share of it is done. */
  public synchronized void advanceTo(double share) {
    advance(Math.round(share * total) - latest.done);
  }

  public synchronized void describe(String words) {
    detail = words;
  }

  public synchronized double imagesPerSecond() {
    Mark from = latest.done > warm.done ? warm : start;
    return (latest.done - from.done) / Math.max(latest.seconds - from.seconds, 1e-9);
  }

  @Override
  public synchronized void close() {
    report(true);
  }

  private void report(boolean finished) {
    reportedAt = latest.seconds;
    listener.onProgress(new Snapshot(finished));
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

  private final class Snapshot implements Progress {
    private final Mark at = latest;
    private final double rate = ProgressMeter.this.imagesPerSecond();
    private final String words = detail;
    private final boolean finished;

    Snapshot(boolean finished) {
      this.finished = finished;
    }

    @Override
    public String task() {
      return name;
    }

    @Override
    public long done() {
      return at.done;
    }

    @Override
    public long total() {
      return total;
    }

    @Override
    public double imagesPerSecond() {
      return rate;
    }

    @Override
    public Duration elapsed() {
      return Duration.ofMillis((long) (1000 * (at.seconds - start.seconds)));
    }

    @Override
    public String detail() {
      return words;
    }

    @Override
    public boolean isFinished() {
      return finished;
    }

    @Override
    public String toString() {
      return Text.format("%s: %,d of %,d images %s", name, at.done, total, words).strip();
    }
  }
}
