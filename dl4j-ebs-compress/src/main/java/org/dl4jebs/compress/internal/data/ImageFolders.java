package org.dl4jebs.compress.internal.data;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.dl4jebs.compress.internal.data.ImageFinder.Group;

/**
 * Images in a folder for each class, or in none, with or without train and test folders above them.
 * An instance is one attempt at reading a directory in one of those ways.
 */
final class ImageFolders {
  private static final List<String> TRAIN_NAMES = List.of("train", "training");
  private static final List<String> TEST_NAMES =
      List.of("test", "testing", "val", "valid", "validation", "eval", "evaluation", "dev");
  private static final String SPLIT_SUFFIX = "([-_ ]?(set|data|images))?";

  private final Listing root;
  private final ImageFinder finder;

  /** Said only if this attempt succeeds. */
  private final List<String> notes = new ArrayList<>();

  private ImageFolders(Listing root) throws IOException {
    this.root = root;
    finder = new ImageFinder(root.directory());
  }

  static boolean hasSplits(Listing listing) {
    return !named(listing, TRAIN_NAMES).isEmpty() || !named(listing, TEST_NAMES).isEmpty();
  }

  /**
   * Tries the layouts in turn.
   *
   * @param top holds {@code root}, and nothing else but files
   */
  static DataDirectory open(Listing top, Listing root, Consumer<String> notes) throws IOException {
    ImageFolders attempt = new ImageFolders(root);
    Optional<DataDirectory> data = attempt.asLabelledSplits();
    // With no class folders inside it, a lone "train" or "test" may be a class itself.
    if (data.isEmpty()
        && (named(root, TRAIN_NAMES).isEmpty() || named(root, TEST_NAMES).isEmpty())) {
      attempt = new ImageFolders(root);
      data = attempt.asClasses();
    }
    if (data.isEmpty()) {
      attempt = new ImageFolders(hasSplits(root) ? root : top);
      data = Optional.of(attempt.asUnlabelled());
    }
    attempt.notes.forEach(notes);
    attempt.finder.report(notes);
    return data.get();
  }

  /** Test images are sought first, so that a file in both splits stays a test image. */
  private Optional<DataDirectory> asLabelledSplits() throws IOException {
    List<Path> used = new ArrayList<>();
    SortedMap<String, Group> testGroups = firstSplit(testFolders(), used);
    SortedMap<String, Group> trainGroups = firstSplit(named(root, TRAIN_NAMES), used);
    if (used.isEmpty()) {
      return Optional.empty();
    }
    List<Group> loose = trainGroups.isEmpty() ? search(named(root, TRAIN_NAMES), used) : List.of();
    noteOtherFolders(used);
    SortedMap<String, List<Path>> train = files(trainGroups);
    SortedMap<String, List<Path>> test = files(testGroups);
    List<String> names = new ArrayList<>((train.isEmpty() ? test : train).keySet());
    Examples unlabelled = unlabelled(loose);
    return Optional.of(
        withTestSplit(
            names,
            unlabelled.size() > 0 ? unlabelled : examples(train, names),
            unlabelled.size() == 0,
            examples(test, names)));
  }

  private Optional<DataDirectory> asClasses() throws IOException {
    if (root.folders().size() == named(root, TRAIN_NAMES).size() + named(root, TEST_NAMES).size()) {
      return Optional.empty();
    }
    SortedMap<String, List<Path>> classes = files(classes(root));
    List<String> names = new ArrayList<>(classes.keySet());
    return names.size() < 2
        ? Optional.empty()
        : Optional.of(withTestSplit(names, examples(classes, names), true, unlabelled(List.of())));
  }

  private DataDirectory asUnlabelled() throws IOException {
    List<Path> used = new ArrayList<>();
    List<Group> test = search(testFolders(), used);
    List<Group> train = search(named(root, TRAIN_NAMES), used);
    if (train.isEmpty()) {
      train = List.of(finder.search(root.directory(), used));
    } else {
      noteOtherFolders(used);
    }
    if (test.isEmpty() && train.get(0).isEmpty()) {
      throw new IOException(
          root.directory()
              + " holds no images. It needs image files (alone, or in a folder for each class),"
              + " CIFAR binary batches (not the Python ones), or IDX files.");
    }
    return withTestSplit(List.of(), unlabelled(train), false, unlabelled(test));
  }

  private DataDirectory withTestSplit(
      List<String> names, Examples train, boolean trainLabelled, Examples test) {
    boolean own = test.size() > 0;
    int[] labels = IntStream.range(0, train.size()).map(train::label).toArray();
    IntPredicate held = own ? example -> false : Sampling.testImages(labels, train.classCount());
    return new DataDirectory(
            names, train.where(held.negate()), own ? test : train.where(held), own, () -> {})
        .ofFolders(root, trainLabelled);
  }

  /** The folders with one of the names, in the names' order of preference. */
  private static List<Path> named(Listing listing, List<String> names) {
    return names.stream()
        .flatMap(
            name ->
                listing.folders().stream()
                    .filter(folder -> Listing.lowerCaseName(folder).matches(name + SPLIT_SUFFIX)))
        .collect(Collectors.toList());
  }

  /** Not one that is only another name for the training folder. */
  private List<Path> testFolders() throws IOException {
    List<Path> folders = named(root, TEST_NAMES);
    for (Path train : named(root, TRAIN_NAMES)) {
      for (Path test : named(root, TEST_NAMES)) {
        if (Files.isSameFile(train, test)) {
          folders.remove(test);
        }
      }
    }
    return folders;
  }

  private void noteOtherFolders(List<Path> used) {
    String splits = used.stream().map(Listing::name).sorted().collect(Collectors.joining(" and "));
    for (Path folder : root.folders()) {
      if (!used.contains(folder)) {
        notes.add("Ignored " + folder + ": the images are taken from " + splits + ".");
      }
    }
    root.files().stream().filter(ImageFinder::isImage).forEach(finder::ignore);
  }

  /** The images of each folder that has any, which is added to {@code used}. */
  private List<Group> search(List<Path> folders, List<Path> used) throws IOException {
    List<Group> groups = new ArrayList<>();
    for (Path folder : folders) {
      if (!finder.leadsBack(folder)) {
        Group group = finder.search(folder, List.of());
        if (!group.isEmpty()) {
          groups.add(group);
          used.add(folder);
        }
      }
    }
    return groups;
  }

  /** The classes of the first folder that has any, which is added to {@code used}. */
  private SortedMap<String, Group> firstSplit(List<Path> candidates, List<Path> used)
      throws IOException {
    for (Path candidate : candidates) {
      if (!finder.leadsBack(candidate)) {
        SortedMap<String, Group> classes = classes(Listing.of(candidate));
        if (!classes.isEmpty()) {
          used.add(candidate);
          return classes;
        }
      }
    }
    return new TreeMap<>();
  }

  private SortedMap<String, Group> classes(Listing split) throws IOException {
    SortedMap<String, Group> classes = new TreeMap<>();
    for (Path folder : split.folders()) {
      if (!finder.leadsBack(folder)) {
        Group images = finder.search(folder, List.of());
        if (images.isEmpty()) {
          notes.add("Ignored " + folder + ", which holds no images.");
        } else {
          classes.merge(Listing.name(folder), images, Group::with);
        }
      }
    }
    if (classes.size() > DataDirectory.MAX_CLASSES) {
      throw ImageFinder.tooMany(split.directory(), DataDirectory.MAX_CLASSES + " classes");
    }
    if (!classes.isEmpty()) {
      split.files().forEach(finder::ignore);
    }
    return classes;
  }

  /** Without the classes whose images all belong elsewhere. */
  private static SortedMap<String, List<Path>> files(SortedMap<String, Group> classes) {
    SortedMap<String, List<Path>> files = new TreeMap<>();
    classes.forEach((name, group) -> files.put(name, group.files()));
    files.values().removeIf(List::isEmpty);
    return files;
  }

  private static Examples unlabelled(List<Group> groups) {
    List<Path> files = new ArrayList<>();
    groups.forEach(group -> files.addAll(group.files()));
    return new Examples(new ImageFiles(files), new int[files.size()], 1);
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
}
