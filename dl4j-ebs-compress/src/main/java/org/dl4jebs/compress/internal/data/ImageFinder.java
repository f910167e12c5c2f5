package org.dl4jebs.compress.internal.data;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Pattern;

/**
 * Gathers the image files under folders. Links are followed, but no file is taken twice, since it
 * could then be both trained and tested on. It stays in the place that is reached through the
 * fewest links, and among those in the place that was searched first.
 */
final class ImageFinder {
  /** With formats that cannot be decoded, so that those images are named and not just ignored. */
  private static final Pattern IMAGE_NAME =
      Pattern.compile("(?s).*\\.(jpe?g|jpe|jfif|png|bmp|gif|tiff?|webp|hei[cf]|avif|jxl|p[gp]m)");

  /** The images that one search found. */
  static final class Group {
    private final List<Place> places = new ArrayList<>();

    /** Whether it found no image at all, not even one that belongs elsewhere. */
    boolean isEmpty() {
      return places.isEmpty();
    }

    Group with(Group other) {
      places.addAll(other.places);
      return this;
    }

    /** Those that stay here. Ask once every search is over. */
    List<Path> files() {
      List<Path> files = new ArrayList<>();
      places.stream().filter(place -> place.kept).forEach(place -> files.add(place.path));
      return files;
    }
  }

  private static final class Place {
    final Path path;
    final int links;
    boolean kept = true;

    Place(Path path, int links) {
      this.path = path;
      this.links = links;
    }
  }

  /** Paths that were left out for one reason, which one note sums up. */
  private static final class Omissions {
    private int count;
    private String first = "";

    void add(Object example) {
      first = count++ == 0 ? example.toString() : first;
    }

    void report(Consumer<String> notes, String what) {
      if (count > 0) {
        notes.accept("Ignored " + count + " " + what + ", such as " + first + ".");
      }
    }
  }

  private final Path root;
  private final boolean countsHardLinks;
  private final Map<Object, Place> taken = new HashMap<>();
  private final Omissions strays = new Omissions();
  private final Omissions loops = new Omissions();
  private final Omissions repeats = new Omissions();

  ImageFinder(Path root) throws IOException {
    this.root = root.toRealPath();
    countsHardLinks = root.getFileSystem().supportedFileAttributeViews().contains("unix");
  }

  /**
   * The images in a folder and in all below it.
   *
   * @param passed folders not to enter, also if a link leads to them
   */
  Group search(Path folder, List<Path> passed) throws IOException {
    Set<Path> visited = new HashSet<>();
    for (Path each : passed) {
      visited.add(each.toRealPath());
    }
    int links = 0;
    for (Path at = folder; at != null; at = at.getParent()) {
      links += Files.isSymbolicLink(at) ? 1 : 0;
    }
    Group group = new Group();
    search(folder, links, visited, group);
    return group;
  }

  private void search(Path folder, int links, Set<Path> visited, Group group) throws IOException {
    Path real = folder.toRealPath();
    if (!visited.add(real)) {
      return;
    }
    Listing listing = Listing.of(folder);
    for (Path file : listing.files()) {
      if (isImage(file)) {
        take(file, real, links, group);
      } else {
        ignore(file);
      }
    }
    if (taken.size() + repeats.count > DataDirectory.MAX_EXAMPLES) {
      throw tooMany(folder, DataDirectory.MAX_EXAMPLES + " images");
    }
    for (Path inner : listing.folders()) {
      if (!leadsBack(inner)) {
        search(inner, links + (Files.isSymbolicLink(inner) ? 1 : 0), visited, group);
      }
    }
  }

  /** Whether it is a link to a folder that holds the link, or the data. That is noted. */
  boolean leadsBack(Path folder) throws IOException {
    if (!Files.isSymbolicLink(folder)) {
      return false;
    }
    Path target = folder.toRealPath();
    boolean back = root.startsWith(target);
    for (Path at = folder.toAbsolutePath().getParent(); !back && at != null; at = at.getParent()) {
      back = at.toRealPath().startsWith(target);
      if (at.toRealPath().equals(root)) {
        break;
      }
    }
    if (back) {
      loops.add(folder);
    }
    return back;
  }

  private void take(Path file, Path realFolder, int links, Group group) {
    boolean linked = Files.isSymbolicLink(file);
    Place place = new Place(file, links + (linked ? 1 : 0));
    group.places.add(place);
    Object identity = identity(realFolder.resolve(file.getFileName()), linked);
    Place earlier = taken.putIfAbsent(identity, place);
    if (earlier != null) {
      Place winner = place.links < earlier.links ? place : earlier;
      Place loser = place.links < earlier.links ? earlier : place;
      loser.kept = false;
      taken.put(identity, winner);
      repeats.add(loser.path + ", which is " + winner.path);
    }
  }

  /** The same for every name of one file. */
  private Object identity(Path file, boolean linked) {
    try {
      if (countsHardLinks) {
        Map<String, Object> attributes = Files.readAttributes(file, "unix:nlink,fileKey");
        if ((Integer) requireNonNull(attributes.get("nlink")) > 1) {
          return requireNonNull(attributes.get("fileKey"));
        }
      }
      return linked ? file.toRealPath() : file;
    } catch (IOException e) {
      return file; // It is named among the unreadable images later.
    }
  }

  static boolean isImage(Path file) {
    return IMAGE_NAME.matcher(Listing.lowerCaseName(file)).matches();
  }

  void ignore(Path file) {
    if (!Listing.lowerCaseName(file).equals(DataDirectory.CLASS_LIST)) {
      strays.add(file);
    }
  }

  void report(Consumer<String> notes) {
    strays.report(notes, "file(s) that are not images in a class folder");
    loops.report(notes, "link(s) to a folder that holds the link or the data");
    repeats.report(notes, "second name(s) that links give to an image");
  }

  static IOException tooMany(Path folder, String limit) {
    return new IOException(
        folder + " takes the data over the limit of " + limit + ". Use a part of the data.");
  }
}
