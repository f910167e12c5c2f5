package org.dl4jebs.cli.internal.terminal;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.concurrent.CancellationException;
import java.util.stream.Stream;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Problem;
import org.dl4jebs.compress.internal.messages.Text;

/** Turns a failure into one message and an exit code. */
public final class Failures {
  public static final int FAILURE = 1;
  public static final int BAD_INPUT = 2;

  private final Terminal terminal;
  private final boolean verbose;

  public Failures(Terminal terminal, boolean verbose) {
    this.terminal = terminal;
    this.verbose = verbose;
  }

  public int explain(Throwable e) {
    if (verbose) {
      e.printStackTrace(terminal.err);
    }
    Problem problem = Problem.of(e);
    if (e instanceof CancellationException
        || e instanceof ArithmeticException
        || problem.code == Code.WRITE_FAILED) {
      return say(problem.in(new Flags()).message(), FAILURE);
    } else if (e instanceof OutOfMemoryError) {
      return say(
          "out of memory. Use a smaller --batch-size, or allow more: EBS_JAVA_OPTS=-Xmx16g.",
          FAILURE);
    } else if (e instanceof LinkageError && !canUnpackNativeLibraries()) {
      return say(
          Text.format(
              "ND4J must unpack its native libraries, but neither the home folder %s nor the"
                  + " temporary folder %s can be written. Name a folder that can, with"
                  + " EBS_JAVA_OPTS=-Djava.io.tmpdir=DIR.",
              System.getProperty("user.home"), System.getProperty("java.io.tmpdir")),
          FAILURE);
    } else if (e instanceof NoSuchFileException) {
      return say(
          ((NoSuchFileException) e).getFile() + " does not exist. Check the path.", BAD_INPUT);
    } else if (e instanceof AccessDeniedException) {
      return say(
          ((AccessDeniedException) e).getFile() + " is out of reach. Check its permissions.",
          BAD_INPUT);
    } else if (e instanceof IOException
        || e instanceof UncheckedIOException
        || e instanceof IllegalArgumentException) {
      return say(Problem.of(e).in(new Flags()).message(), BAD_INPUT);
    }
    return say(
        (e instanceof IllegalStateException ? e.getMessage() : e)
            + (verbose ? "" : " (--verbose shows where)"),
        FAILURE);
  }

  private int say(String message, int status) {
    terminal.onNote("ebs: " + message);
    return status;
  }

  /** Permissions do not tell of a read-only disk; writing does. */
  private static boolean canUnpackNativeLibraries() {
    return Stream.of("user.home", "java.io.tmpdir").anyMatch(Failures::isWritable);
  }

  private static boolean isWritable(String folderProperty) {
    try {
      Files.delete(
          Files.createTempFile(Path.of(System.getProperty(folderProperty)), ".ebs-", ".probe"));
      return true;
    } catch (IOException e) {
      return false;
    }
  }
}
