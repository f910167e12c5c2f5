package org.dl4jebs.cli;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;

/** Ctrl-C and SIGTERM. While training, the JVM's end waits for a checkpoint; otherwise not. */
final class Interruption {
  private static final int LONGEST_WAIT_SECONDS = 120;

  private final AtomicBoolean requested = new AtomicBoolean();
  private final CompletableFuture<Integer> exitCode = new CompletableFuture<>();
  private volatile boolean worthWaiting;

  void listen(Terminal terminal) {
    Runtime.getRuntime()
        .addShutdownHook(new Thread(() -> onShutdown(terminal), "ebs-interruption"));
  }

  boolean isRequested() {
    return requested.get();
  }

  /** Says whether work is under way that polls {@link #isRequested} and then saves. */
  void setWorthWaiting(boolean training) {
    worthWaiting = training;
  }

  void exit(int status) {
    exitCode.complete(status);
    System.exit(status);
  }

  private void onShutdown(Terminal terminal) {
    if (exitCode.isDone()) {
      return;
    }
    requested.set(true);
    int status = Main.FAILURE;
    if (worthWaiting) {
      terminal.note("\nStopping: saving a checkpoint.");
      status = exitCode.completeOnTimeout(status, LONGEST_WAIT_SECONDS, TimeUnit.SECONDS).join();
    }
    Runtime.getRuntime().halt(status);
  }
}
