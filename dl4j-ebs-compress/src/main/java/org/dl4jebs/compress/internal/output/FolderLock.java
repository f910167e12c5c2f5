package org.dl4jebs.compress.internal.output;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Setting;
import org.jspecify.annotations.Nullable;

/** Gives one run a working folder. Closing removes the folders that it made, if they are empty. */
final class FolderLock implements Closeable {
  static final String FILE = "lock";

  /** Closing any channel to a file drops the process's lock, so only one thread may open it. */
  private static final Set<Path> HELD = ConcurrentHashMap.newKeySet();

  private final Path file;
  private final FileChannel channel;

  /** The folder, and those above it that did not exist before, innermost first. */
  private final List<Path> removable;

  private FolderLock(Path file, FileChannel channel, List<Path> removable) {
    this.file = file;
    this.channel = channel;
    this.removable = removable;
  }

  static FolderLock take(Path folder) throws IOException {
    List<Path> removable = new ArrayList<>(List.of(folder));
    for (Path above = folder.toAbsolutePath().getParent();
        above != null && !Files.exists(above);
        above = above.getParent()) {
      removable.add(above);
    }
    Path file = Files.createDirectories(folder).toRealPath().resolve(FILE);
    if (HELD.add(file)) {
      FileChannel channel = null;
      boolean locked = false;
      try {
        channel = FileChannel.open(file, StandardOpenOption.CREATE, StandardOpenOption.WRITE);
        // A run that has just ended may have deleted the file that this one opened.
        locked = channel.tryLock() != null && Files.exists(file);
        if (locked) {
          return new FolderLock(file, channel, removable);
        }
      } finally {
        if (!locked) {
          release(file, channel);
        }
      }
    }
    throw Code.RUN_UNDER_WAY
        .because(
            "Another run is under way in %s. Wait for it, or choose another %s.",
            folder, Setting.OUT)
        .fileRefusal();
  }

  private static void release(Path file, @Nullable FileChannel channel) throws IOException {
    try {
      if (channel != null) {
        channel.close();
      }
    } finally {
      HELD.remove(file);
    }
  }

  @Override
  public void close() throws IOException {
    try {
      Files.deleteIfExists(file);
    } finally {
      release(file, channel);
    }
    for (Path folder : removable) {
      if (Files.isSymbolicLink(folder) || !folder.toFile().delete()) {
        return; // It holds checkpoints or results.
      }
    }
  }
}
