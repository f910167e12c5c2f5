package org.dl4jebs.bd.internal.kernel;

/** A {@link Step} in one workspace. Its parts may run at the same time, in any order. */
public interface Task {
  /** Runs one part, using the scratch memory of {@code thread}. */
  void run(int part, int thread);

  default int parts() {
    return 1;
  }

  /** Runs before any part. */
  default void prepare() {}
}
