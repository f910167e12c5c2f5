package org.dl4jebs.cli.internal.terminal;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.dl4jebs.compress.internal.output.StagedFiles;

/** Ctrl-C and SIGTERM. While training, the JVM's end waits for a checkpoint; otherwise not. */
public final class Interruption {
  private static final int LONGEST_WAIT_SECONDS = 120;

  private final AtomicBoolean requested = new AtomicBoolean();
  private final CompletableFuture<Integer> exitCode = new CompletableFuture<>();
  private volatile boolean worthWaiting;

  public void listen(Terminal terminal) {
    Runtime.getRuntime()
        .addShutdownHook(new Thread(() -> onShutdown(terminal), "ebs-interruption"));
  }

  public boolean isRequested() {
    return requested.get();
  }

  /** Says whether work is under way that polls {@link #isRequested} and then saves. */
  void setWorthWaiting(boolean training) {
    worthWaiting = training;
  }

  public void exit(int status) {
    exitCode.complete(status);
    System.exit(status);
  }

  private void onShutdown(Terminal terminal) {
    if (exitCode.isDone()) {
      return;
    }
    requested.set(true);
    int status = Failures.FAILURE;
    if (worthWaiting) {
      terminal.onNote("\nStopping: saving a checkpoint.");
      status = exitCode.completeOnTimeout(status, LONGEST_WAIT_SECONDS, TimeUnit.SECONDS).join();
    }
    int code = status;
    StagedFiles.betweenSwaps(() -> Runtime.getRuntime().halt(code));
  }
}
