package org.dl4jebs.compress.internal.data;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** A directory's entries in a fixed order, less what operating systems leave lying about. */
final class Listing {
  private static final Set<String> LITTER =
      Set.of(
          "__macosx",
          "thumbs.db",
          "ehthumbs.db",
          "desktop.ini",
          "icon\r",
          "@eadir",
          "$recycle.bin",
          "lost+found",
          "system volume information");

  private final Path directory;
  private final List<Path> folders = new ArrayList<>();
  private final List<Path> files = new ArrayList<>();

  private Listing(Path directory) {
    this.directory = directory;
  }

  static Listing of(Path directory) throws IOException {
    Listing listing = new Listing(directory);
    try (DirectoryStream<Path> entries = Files.newDirectoryStream(directory)) {
      for (Path entry : entries) {
        String name = lowerCaseName(entry);
        if (!name.startsWith(".") && !LITTER.contains(name)) {
          (Files.isDirectory(entry) ? listing.folders : listing.files).add(entry);
        }
      }
    } catch (AccessDeniedException e) {
      throw new IOException(directory + " cannot be listed. Check its permissions.", e);
    }
    listing.folders.sort(null);
    listing.files.sort(null);
    return listing;
  }

  /** The last part of a path, with accents composed, since macOS stores them apart. */
  static String name(Path path) {
    return Normalizer.normalize(String.valueOf(path.getFileName()), Normalizer.Form.NFC);
  }

  static String lowerCaseName(Path path) {
    return name(path).toLowerCase(Locale.ROOT);
  }

  Path directory() {
    return directory;
  }

  List<Path> folders() {
    return folders;
  }

  List<Path> files() {
    return files;
  }

  /** The regular files whose whole name, in lower case, matches. */
  List<Path> files(String regex) {
    Pattern pattern = Pattern.compile(regex);
    return files.stream()
        .filter(file -> pattern.matcher(lowerCaseName(file)).matches() && Files.isRegularFile(file))
        .collect(Collectors.toList());
  }
}
