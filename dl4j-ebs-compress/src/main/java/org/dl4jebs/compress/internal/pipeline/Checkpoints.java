package org.dl4jebs.compress.internal.pipeline;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.layers.internal.files.AtomicFiles;
import org.dl4jebs.layers.internal.files.EditedJson;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/**
 * The folder that holds an unfinished run: its settings, and a checkpoint for each stage. A run is
 * unfinished exactly while its settings file exists.
 */
final class Checkpoints implements Closeable {
  /**
   * Runs of version 1 tried no ways to prepare images, held none out, and had no automatic
   * settings.
   */
  private static final int FORMAT_VERSION = 2;

  static final String RECIPE = "recipe or number of epochs";

  private static final String SETTINGS = "settings.json";
  private static final String STAGE_SUFFIX = ".checkpoint";
  private static final String LOCK = "lock";

  private final Path folder;
  private final FileChannel lock;

  /** The folder and those above it that did not exist before, innermost first. */
  private final List<Path> created;

  private Checkpoints(Path folder, FileChannel lock, List<Path> created) {
    this.created = created;
    this.folder = folder;
    this.lock = lock;
  }

  static boolean holdUnfinishedRun(Path folder) {
    return Files.exists(folder.resolve(SETTINGS));
  }

  /** Whether starting again would throw any work away. */
  static boolean holdProgress(Path folder) throws IOException {
    if (!holdUnfinishedRun(folder)) {
      return false;
    }
    try (DirectoryStream<Path> stages = Files.newDirectoryStream(folder, "*" + STAGE_SUFFIX)) {
      return stages.iterator().hasNext();
    }
  }

  /** Whether the folder holds work that must go on as version 1 did it. */
  static boolean holdVersion1Progress(Path folder) throws IOException {
    return holdProgress(folder) && isVersion1(readSettings(folder));
  }

  private static boolean isVersion1(JsonNode settings) {
    return settings.path("formatVersion").asInt() == 1;
  }

  private static JsonNode readSettings(Path folder) throws IOException {
    return EditedJson.read(
        folder.resolve(SETTINGS),
        root -> {
          EditedJson.checkVersion(root, FORMAT_VERSION);
          return root;
        });
  }

  /**
   * Version 1 had fewer keys in its recipe, and its demo was a command that stored fewer settings.
   */
  private static JsonNode migrated(JsonNode saved, ObjectNode current) throws IOException {
    ObjectNode migrated = current.deepCopy();
    migrated.setAll((ObjectNode) saved);
    migrated.put("command", saved.path("command").asText().replace("Demo", "Compress"));
    return migrated.put(
        RECIPE, RecipeEdits.parse(saved.path(RECIPE).asText()).withoutAuto().toString());
  }

  /**
   * Takes the folder for this process.
   *
   * @param settings everything that decides the result, under names that a user would know
   */
  static Checkpoints open(Path folder, ObjectNode settings, boolean resume) throws IOException {
    List<Path> created = new ArrayList<>();
    for (Path above = folder.toAbsolutePath();
        above != null && !Files.exists(above);
        above = above.getParent()) {
      created.add(above);
    }
    Files.createDirectories(folder);
    FileChannel lock =
        FileChannel.open(folder.resolve(LOCK), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
    Checkpoints checkpoints = new Checkpoints(folder, lock, created);
    try {
      if (!tryLock(lock)) {
        throw new IOException(
            "Another run is under way in " + folder + ". Wait for it, or choose another --out.");
      }
      if (resume && holdProgress(folder)) {
        checkpoints.requireSame(settings);
      } else {
        checkpoints.clear();
        AtomicFiles.writeText(
            folder.resolve(SETTINGS),
            settings.deepCopy().put("formatVersion", FORMAT_VERSION).toPrettyString());
      }
      return checkpoints;
    } catch (IOException | RuntimeException e) {
      lock.close();
      throw e;
    }
  }

  private static boolean tryLock(FileChannel lock) throws IOException {
    try {
      return lock.tryLock() != null;
    } catch (OverlappingFileLockException e) {
      return false; // Another thread of this JVM has it.
    }
  }

  Path latencyTable() {
    return folder.resolve("latency.properties");
  }

  Path ofStage(String name) {
    return folder.resolve(name + STAGE_SUFFIX);
  }

  /** Removes the folder, and what a killed attempt left half-written beside the results. */
  void discard(List<Path> results) throws IOException {
    for (Path result : results) {
      Path parent = Objects.requireNonNull(result.toAbsolutePath().getParent());
      String prefix = "." + result.getFileName() + ".";
      if (Files.isDirectory(parent)) {
        deleteIn(
            parent,
            file ->
                file.getFileName().toString().startsWith(prefix)
                    && file.toString().endsWith(".partial"));
      }
    }
    clear();
    lock.close();
    Files.deleteIfExists(folder.resolve(LOCK));
    Files.deleteIfExists(folder);
  }

  /** Leaves no trace of a run that was refused before it began. */
  void abandon() throws IOException {
    discard(List.of());
    for (Path above : created) {
      if (Files.exists(above) && !above.toFile().delete()) {
        return; // Something else has been put there since.
      }
    }
  }

  @Override
  public void close() throws IOException {
    lock.close();
  }

  private void requireSame(ObjectNode settings) throws IOException {
    JsonNode stored = readSettings(folder);
    JsonNode saved = isVersion1(stored) ? migrated(stored, settings) : stored;
    for (Iterator<String> names = settings.fieldNames(); names.hasNext(); ) {
      String name = names.next();
      if (!saved.path(name).toString().equals(settings.get(name).toString())) {
        throw new IllegalArgumentException(
            Text.format(
                "The run in %s was started with another %s (see %s there). Resume it as it was, or"
                    + " start again with --overwrite in place of --resume.",
                folder, name, SETTINGS));
      }
    }
  }

  private void clear() throws IOException {
    Files.deleteIfExists(folder.resolve(SETTINGS));
    deleteIn(folder, file -> !file.endsWith(LOCK));
  }

  private static void deleteIn(Path parent, DirectoryStream.Filter<Path> doomed)
      throws IOException {
    try (DirectoryStream<Path> files = Files.newDirectoryStream(parent, doomed)) {
      for (Path file : files) {
        Files.delete(file);
      }
    }
  }
}
