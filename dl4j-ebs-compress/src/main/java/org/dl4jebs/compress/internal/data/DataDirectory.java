package org.dl4jebs.compress.internal.data;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.regex.Pattern;

/** A data set on disk, recognised by its content: image folders, CIFAR batches or IDX files. */
public final class DataDirectory implements Closeable {
  static final int MAX_EXAMPLES = 20_000_000;
  static final int MAX_CLASSES = 100_000;
  static final String CLASS_LIST = "classes.txt";
  private static final int MAX_WRAPPING_FOLDERS = 4;

  private final List<String> classNames;
  private final Examples train;
  private final Examples test;
  private final boolean ownTestSplit;
  private final Closeable files;
  private boolean trainLabelled = true;
  private Optional<Path> classList = Optional.empty();

  DataDirectory(
      List<String> classNames,
      Examples train,
      Examples test,
      boolean ownTestSplit,
      Closeable files) {
    this.ownTestSplit = ownTestSplit;
    this.classNames = List.copyOf(classNames);
    this.train = train;
    this.test = test;
    this.files = files;
  }

  /**
   * Lists the data without decoding any image.
   *
   * @param warnings told of whatever is left out
   */
  public static DataDirectory open(Path directory, Consumer<String> warnings) throws IOException {
    if (!Files.isDirectory(directory)) {
      throw new IOException(
          directory
              + (Files.exists(directory)
                  ? " is a file. Give the directory that holds the data; unpack an archive first."
                  : " does not exist. Give the directory that holds the data."));
    }
    Listing top = Listing.of(directory);
    Listing listing = top;
    for (int depth = 0; depth < MAX_WRAPPING_FOLDERS; depth++) {
      if (IdxFiles.recognises(listing)) {
        return IdxFiles.open(listing);
      }
      if (CifarBatches.recognises(listing)) {
        return CifarBatches.open(listing);
      }
      // An unpacked archive often holds one folder, which holds the data.
      if (listing.folders().size() != 1 || ImageFolders.hasSplits(listing)) {
        break;
      }
      listing = Listing.of(listing.folders().get(0));
    }
    return ImageFolders.open(top, listing, warnings);
  }

  /** The same, for image folders in that directory. */
  DataDirectory ofFolders(Listing root, boolean labelledTraining) {
    classList = root.files(Pattern.quote(CLASS_LIST)).stream().findFirst();
    trainLabelled = labelledTraining;
    return this;
  }

  /** False if no image has a label, or only the test images have. */
  public boolean isTrainLabelled() {
    return trainLabelled;
  }

  /** The lines of the list of classes that lies beside image folders; none if there is none. */
  public List<String> listedClasses() throws IOException {
    return classList.isEmpty() ? List.of() : RecordFiles.readLines(classList.get());
  }

  /**
   * The classes, in the order of their numbers. Classes without names are "0", "1" and so on.
   * Images without labels have none.
   */
  public List<String> classNames() {
    return classNames;
  }

  /** The training split; empty if the directory has only test images. */
  public Examples train() {
    return train;
  }

  /** False if the test split was set aside from the only images that there are. */
  public boolean hasOwnTestSplit() {
    return ownTestSplit;
  }

  /** The training split, or the test split where there is no other. */
  public Examples anySplit() {
    return train.size() > 0 ? train : test;
  }

  /** The test split. */
  public Examples test() {
    return test;
  }

  @Override
  public void close() throws IOException {
    files.close();
  }
}
