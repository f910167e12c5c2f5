package org.dl4jebs.compress.internal.data;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.dl4jebs.bd.internal.image.Image;
import org.jspecify.annotations.Nullable;

/**
 * Images in a folder for each class, or in none, with or without train and test folders above them.
 */
final class ImageFolders {
  private static final List<String> TRAIN_NAMES = List.of("train", "training");
  private static final List<String> TEST_NAMES =
      List.of("test", "testing", "val", "valid", "validation");

  /** With formats that cannot be decoded, so that those images are named and not just ignored. */
  private static final Pattern IMAGE_NAME =
      Pattern.compile("(?s).*\\.(jpe?g|jpe|jfif|png|bmp|gif|tiff?|webp|hei[cf]|avif|p[gp]m)");

  private final Consumer<String> warnings;
  private int imageCount;
  private int strayCount;
  private @Nullable Path firstStray;

  private ImageFolders(Consumer<String> warnings) {
    this.warnings = warnings;
  }

  static boolean hasSplits(Listing listing) {
    return !named(listing, TRAIN_NAMES).isEmpty() || !named(listing, TEST_NAMES).isEmpty();
  }

  /** Nothing if there are no class folders. */
  static Optional<DataDirectory> openClasses(Listing root, Consumer<String> warnings)
      throws IOException {
    ImageFolders folders = new ImageFolders(warnings);
    SortedMap<String, List<Path>> train = folders.firstSplit(named(root, TRAIN_NAMES));
    SortedMap<String, List<Path>> test = folders.firstSplit(named(root, TEST_NAMES));
    if (train.isEmpty() && test.isEmpty()) {
      // With no class folders inside them, "train" and "test" can only be classes themselves.
      List<String> deferred = new ArrayList<>();
      folders = new ImageFolders(deferred::add);
      train = folders.classes(root);
      if (!areClasses(train.keySet())) {
        return Optional.empty();
      }
      deferred.forEach(warnings);
    }
    folders.reportStrays(warnings);
    List<String> names = new ArrayList<>((train.isEmpty() ? test : train).keySet());
    return Optional.of(withTestSplit(names, examples(train, names), examples(test, names)));
  }

  private static DataDirectory withTestSplit(List<String> names, Examples train, Examples test) {
    if (test.size() > 0) {
      return new DataDirectory(names, train, test, true, () -> {});
    }
    int[] labels = IntStream.range(0, train.size()).map(train::label).toArray();
    IntPredicate held = Sampling.testImages(labels, train.classCount());
    return new DataDirectory(names, train.where(held.negate()), train.where(held), false, () -> {});
  }

  private static boolean areClasses(Set<String> folders) {
    return folders.size() > 1
        && !folders.stream()
            .map(name -> name.toLowerCase(Locale.ROOT))
            .allMatch(name -> TRAIN_NAMES.contains(name) || TEST_NAMES.contains(name));
  }

  static DataDirectory openUnlabelled(Listing root, Consumer<String> warnings) throws IOException {
    ImageFolders folders = new ImageFolders(warnings);
    List<Path> train = new ArrayList<>();
    List<Path> test = new ArrayList<>();
    Set<Path> visited = new HashSet<>();
    for (Path folder : named(root, TEST_NAMES)) {
      folders.collect(folder, visited, test);
    }
    folders.collect(root.directory(), visited, train);
    if (train.isEmpty() && test.isEmpty()) {
      throw new IOException(
          root.directory()
              + " holds no images. It needs image files (alone, or in a folder for each class),"
              + " CIFAR binary batches (not the Python ones), or IDX files.");
    }
    folders.reportStrays(warnings);
    return withTestSplit(
        List.of(),
        new Examples(new ImageFiles(train), new int[train.size()], 1),
        new Examples(new ImageFiles(test), new int[test.size()], 1));
  }

  private void reportStrays(Consumer<String> notes) {
    if (strayCount > 0) {
      notes.accept(
          String.format(
              "Ignored %d file(s) that are not images in a class folder, such as %s.",
              strayCount, firstStray));
    }
  }

  /** The folders with one of the names, in the names' order of preference. */
  private static List<Path> named(Listing listing, List<String> names) {
    return names.stream()
        .flatMap(
            name -> listing.folders().stream().filter(f -> Listing.lowerCaseName(f).equals(name)))
        .collect(Collectors.toList());
  }

  private SortedMap<String, List<Path>> firstSplit(List<Path> candidates) throws IOException {
    for (Path candidate : candidates) {
      SortedMap<String, List<Path>> classes = classes(Listing.of(candidate));
      if (!classes.isEmpty()) {
        return classes;
      }
    }
    return new TreeMap<>();
  }

  private SortedMap<String, List<Path>> classes(Listing split) throws IOException {
    split.files().forEach(this::ignore);
    SortedMap<String, List<Path>> classes = new TreeMap<>();
    for (Path folder : split.folders()) {
      List<Path> images = new ArrayList<>();
      collect(folder, new HashSet<>(Set.of(split.directory().toRealPath())), images);
      if (images.isEmpty()) {
        warnings.accept("Ignored " + folder + ", which holds no images.");
      } else {
        classes.computeIfAbsent(Listing.name(folder), name -> new ArrayList<>()).addAll(images);
      }
    }
    if (classes.size() > DataDirectory.MAX_CLASSES) {
      throw tooMany(split.directory(), DataDirectory.MAX_CLASSES + " classes");
    }
    return classes;
  }

  private void collect(Path folder, Set<Path> visited, List<Path> images) throws IOException {
    if (!visited.add(folder.toRealPath())) {
      return; // A symbolic link leads in a circle.
    }
    Listing listing = Listing.of(folder);
    for (Path file : listing.files()) {
      if (IMAGE_NAME.matcher(Listing.lowerCaseName(file)).matches()) {
        images.add(file);
        imageCount++;
      } else {
        ignore(file);
      }
    }
    if (imageCount > DataDirectory.MAX_EXAMPLES) {
      throw tooMany(folder, DataDirectory.MAX_EXAMPLES + " images");
    }
    for (Path inner : listing.folders()) {
      collect(inner, visited, images);
    }
  }

  private static IOException tooMany(Path folder, String limit) {
    return new IOException(
        folder + " takes the data over the limit of " + limit + ". Use a part of the data.");
  }

  private void ignore(Path file) {
    if (strayCount++ == 0) {
      firstStray = file;
    }
  }

  private static Examples examples(SortedMap<String, List<Path>> classes, List<String> names)
      throws IOException {
    ClassIndex index = new ClassIndex(names);
    List<Path> files = new ArrayList<>();
    IntStream.Builder labels = IntStream.builder();
    for (Map.Entry<String, List<Path>> folder : classes.entrySet()) {
      int label = index.numberOf(folder.getKey());
      if (label < 0) {
        throw new IOException(
            String.format(
                "%s is in the test class \"%s\", which has no training images. Rename or remove"
                    + " that folder, or add the class to the training split.",
                folder.getValue().get(0), folder.getKey()));
      }
      files.addAll(folder.getValue());
      folder.getValue().forEach(file -> labels.add(label));
    }
    return new Examples(new ImageFiles(files), labels.build().toArray(), names.size());
  }

  private static final class ImageFiles implements ImageSource {
    private final List<Path> files;

    ImageFiles(List<Path> files) {
      this.files = files;
    }

    @Override
    public Image read(int index) throws IOException {
      return ImageDecoder.read(files.get(index));
    }

    @Override
    public String name(int index) {
      return files.get(index).toString();
    }
  }
}
