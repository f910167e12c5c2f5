package org.dl4jebs.compress.internal.output;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.dl4jebs.layers.internal.files.AtomicFiles;

/**
 * Files that replace others together. All are written out of sight, and then only renamed: first
 * the old ones away and then the new ones in, so that old and new never stand side by side.
 */
public final class StagedFiles {
  private static final Object RENAMING = new Object();

  /** Writes each file to the path that the function gives for its final one. */
  public interface Writing {
    void write(UnaryOperator<Path> staged) throws IOException;
  }

  private StagedFiles() {}

  /** Runs something, such as the JVM's end, at a moment when no files are being swapped. */
  public static void betweenSwaps(Runnable action) {
    synchronized (RENAMING) {
      action.run();
    }
  }

  /** The last file marks a whole result: it is the first to go, and the last to come. */
  static void replace(List<Path> files, Path staging, Writing writing) throws IOException {
    Function<String, UnaryOperator<Path>> inStaging =
        age -> file -> staging.resolve(age + files.indexOf(file) + "-" + file.getFileName());
    Checkpoints.deleteAll(Files.createDirectories(staging), any -> true);
    try {
      writing.write(inStaging.apply("new-"));
      Deque<Path[]> moves = new ArrayDeque<>();
      for (Path file : files) {
        // A lone file is replaced in one step.
        if (files.size() > 1 && Files.exists(file, LinkOption.NOFOLLOW_LINKS)) {
          moves.addFirst(new Path[] {file, inStaging.apply("old-").apply(file)});
        }
        Path written = inStaging.apply("new-").apply(file);
        if (Files.exists(written)) {
          Path folder = requireNonNull(file.toAbsolutePath().getParent());
          if (!Files.isDirectory(folder)) {
            Files.createDirectories(folder);
          }
          moves.addLast(new Path[] {written, file});
        }
      }
      swap(moves);
    } finally {
      Checkpoints.deleteAll(staging, any -> true);
      Files.delete(staging);
    }
  }

  private static void swap(Iterable<Path[]> moves) throws IOException {
    Thread waiter = new Thread(() -> betweenSwaps(() -> {}), "ebs-swap");
    Deque<Path[]> done = new ArrayDeque<>();
    synchronized (RENAMING) {
      changeHooks(() -> Runtime.getRuntime().addShutdownHook(waiter));
      try {
        for (Path[] move : moves) {
          AtomicFiles.replace(move[0], move[1]);
          done.push(move);
        }
      } catch (IOException e) {
        for (Path[] move : done) {
          AtomicFiles.replace(move[1], move[0]);
        }
        throw e;
      } finally {
        changeHooks(() -> Runtime.getRuntime().removeShutdownHook(waiter));
      }
    }
  }

  private static void changeHooks(Runnable change) {
    try {
      change.run();
    } catch (IllegalStateException ending) {
      // The JVM is ending already, and whichever hook keeps it alive is waiting for this run.
    }
  }
}
