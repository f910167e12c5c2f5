package org.dl4jebs.compress.internal.output;

import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.Optional;
import org.dl4jebs.layers.internal.files.AtomicFiles;
import org.dl4jebs.layers.internal.files.EditedJson;

/**
 * The folder that holds an unfinished run: its identity, and a checkpoint for each stage. A run is
 * unfinished exactly while its identity's file exists.
 */
public final class Checkpoints {
  private static final String IDENTITY = "settings.json";
  private static final String STAGE_SUFFIX = ".checkpoint";

  public final Path folder;

  Checkpoints(Path folder) {
    this.folder = folder;
  }

  public boolean holdUnfinishedRun() {
    return Files.exists(folder.resolve(IDENTITY));
  }

  /** The run whose work would be thrown away by starting again, if there is one. */
  public Optional<RunIdentity> runWithProgress() throws IOException {
    return holdProgress()
        ? Optional.of(EditedJson.read(folder.resolve(IDENTITY), RunIdentity::read))
        : Optional.empty();
  }

  public boolean holdProgress() throws IOException {
    if (!holdUnfinishedRun()) {
      return false;
    }
    try (DirectoryStream<Path> stages = Files.newDirectoryStream(folder, "*" + STAGE_SUFFIX)) {
      return stages.iterator().hasNext();
    }
  }

  /** Throws away whatever run was here. */
  public void begin(RunIdentity identity) throws IOException {
    clear();
    AtomicFiles.writeText(folder.resolve(IDENTITY), identity.toJson().toPrettyString());
  }

  public Path latencyTable() {
    return folder.resolve("latency.properties");
  }

  public Path ofStage(String name) {
    return folder.resolve(name + STAGE_SUFFIX);
  }

  public void clear() throws IOException {
    Files.deleteIfExists(folder.resolve(IDENTITY));
    deleteAll(folder.toRealPath(), file -> !file.endsWith(FolderLock.FILE));
  }

  /** Deletes the chosen entries of a folder, with all that is in them. It follows no link. */
  static void deleteAll(Path folder, DirectoryStream.Filter<Path> doomed) throws IOException {
    try (DirectoryStream<Path> files = Files.newDirectoryStream(folder, doomed)) {
      for (Path file : files) {
        if (Files.isDirectory(file, LinkOption.NOFOLLOW_LINKS)) {
          deleteAll(file, any -> true);
        }
        Files.delete(file);
      }
    }
  }
}
