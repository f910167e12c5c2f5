package org.dl4jebs.cli.internal.terminal;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Problem;
import org.dl4jebs.compress.internal.messages.Setting;
import org.dl4jebs.compress.internal.messages.WordedProblem;
import org.dl4jebs.compress.internal.result.Result;

/** Turns a failure into one message and an exit code. */
public final class Failures {
  public static final int FAILURE = 1;
  public static final int BAD_INPUT = 2;
  public static final int POOR_RESULT = 3;

  private final Terminal terminal;
  private final boolean verbose;
  private final boolean json;

  public Failures(Terminal terminal, List<String> arguments) {
    this.terminal = terminal;
    verbose = arguments.contains("--verbose");
    json = arguments.contains("--json");
  }

  public int explain(Throwable e) {
    if (verbose) {
      StringWriter trace = new StringWriter();
      e.printStackTrace(new PrintWriter(trace));
      terminal.onNote(trace.toString().replace("\t", "  "));
    }
    Problem problem = problemOf(e);
    boolean badInput =
        e instanceof IOException
            || e instanceof UncheckedIOException
            || e instanceof IllegalArgumentException;
    return say(problem, badInput && problem.code != Code.WRITE_FAILED ? BAD_INPUT : FAILURE);
  }

  public int say(Problem problem, int status) {
    WordedProblem worded = problem.in(new Flags());
    terminal.onNote("ebs: " + worded);
    if (json) {
      terminal.print(Result.object().putPOJO("error", worded).put("exitCode", status));
    }
    return status;
  }

  private Problem problemOf(Throwable e) {
    if (e instanceof OutOfMemoryError) {
      return Code.NOT_ENOUGH_MEMORY.because(
          "out of memory. Use a smaller %s, or allow more: EBS_JAVA_OPTS=-Xmx16g.",
          Setting.BATCH_SIZE);
    } else if (e instanceof LinkageError && !canUnpackNativeLibraries()) {
      return Code.FAILED.because(
          "ND4J must unpack its native libraries, but neither the home folder %s nor the"
              + " temporary folder %s can be written. Name a folder that can, with"
              + " EBS_JAVA_OPTS=-Djava.io.tmpdir=DIR.",
          System.getProperty("user.home"), System.getProperty("java.io.tmpdir"));
    } else if (e instanceof NoSuchFileException) {
      return Code.BAD_INPUT.because(
          "%s does not exist. Check the path.", ((NoSuchFileException) e).getFile());
    } else if (e instanceof AccessDeniedException) {
      return Code.BAD_INPUT.because(
          "%s is out of reach. Check its permissions.", ((AccessDeniedException) e).getFile());
    }
    Problem problem = Problem.of(e);
    return problem.code != Code.FAILED
        ? problem
        : Code.FAILED.because(
            "%s%s",
            e instanceof IllegalStateException ? problem.phrase : e,
            verbose ? "" : " (--verbose shows where)");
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
