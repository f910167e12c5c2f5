package org.dl4jebs.compress;

import java.time.Duration;

/** How far one pass over images has come. Printing it gives a line. */
public interface Progress {
  /** Such as {@code read train}, {@code search}, {@code retrain} or {@code test}. */
  String task();

  /** Images so far, with those of an earlier attempt if the task was resumed. */
  long done();

  /** 0 if it is not known. */
  long total();

  /** The rate after warm-up, or since the start while there is no other; 0 before any image. */
  double imagesPerSecond();

  /** Since the task began or was resumed. */
  Duration elapsed();

  /** A few words more, such as the epoch and the loss; often empty. */
  String detail();

  /** Whether this is the task's last report, even if it was stopped short. */
  boolean isFinished();
}
