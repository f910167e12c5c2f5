package org.dl4jebs.compress;

/** Hears how a compression is going. Calls come one at a time, but not all from the same thread. */
@FunctionalInterface
public interface ProgressListener {
  /** Called as each task starts and ends, and a few times a second in between. */
  void onProgress(Progress progress);

  /** A sentence about a choice that was made, or about input that was left out. */
  default void onNote(String note) {}
}
