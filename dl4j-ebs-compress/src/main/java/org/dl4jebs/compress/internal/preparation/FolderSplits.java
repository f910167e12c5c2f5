package org.dl4jebs.compress.internal.preparation;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.UnaryOperator;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.compress.internal.data.DataDirectory;
import org.dl4jebs.compress.internal.data.DecodedImages;
import org.dl4jebs.compress.internal.data.Examples;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.ProgressMeter;
import org.dl4jebs.compress.internal.messages.Text;

/** A directory's splits, which are decoded when they are asked for. */
final class FolderSplits implements Splits {
  private final Path path;
  private final DataDirectory directory;
  private final UnaryOperator<Examples> numbering;
  private final int limit;
  private final InputFormat format;
  private final boolean labelled;
  private final Messages messages;
  private int skipped;

  /** The numbering gives a split's classes the model's numbers, if the labels are used. */
  FolderSplits(
      Path path,
      DataDirectory directory,
      UnaryOperator<Examples> numbering,
      int limit,
      InputFormat format,
      boolean labelled,
      Messages messages) {
    this.path = path;
    this.directory = directory;
    this.numbering = numbering;
    this.limit = limit;
    this.format = format;
    this.labelled = labelled;
    this.messages = messages;
  }

  @Override
  public ImageSet train(int atMost) throws IOException {
    Examples all = directory.train();
    Examples chosen = isLabelled() ? numbering.apply(all).limit(limit) : unlabelled(all);
    return load(chosen.limit(atMost), "train");
  }

  @Override
  public ImageSet test() throws IOException {
    Examples all = directory.test();
    return load(labelled ? numbering.apply(all).limit(limit) : unlabelled(all), "test");
  }

  private Examples unlabelled(Examples split) {
    return split.limit(limit).withoutLabels();
  }

  private ImageSet load(Examples examples, String split) throws IOException {
    if (examples.size() == 0) {
      throw new IOException(
          path + " has no " + split + " images. Add that split, or more images of each class.");
    }
    DecodedImages decoded;
    try (ProgressMeter task = messages.task("read " + split, examples.size())) {
      decoded = new DecodedImages(examples, format, () -> task.advance(1));
    }
    List<String> unreadable = decoded.skipped();
    unreadable.forEach(line -> messages.note("Skipped " + line + "."));
    if (!unreadable.isEmpty()) {
      messages.note(
          Text.format(
              "Skipped %d unreadable of %d %s images.", unreadable.size(), examples.size(), split));
    }
    skipped += unreadable.size();
    if (unreadable.size() == examples.size()) {
      throw new IOException(
          path + " has no readable " + split + " images. Save them as JPEG or PNG.");
    }
    return decoded.readable();
  }

  @Override
  public boolean hasOwnTestSplit() {
    return directory.hasOwnTestSplit();
  }

  @Override
  public boolean isLabelled() {
    return labelled && directory.isTrainLabelled();
  }

  @Override
  public boolean isTestLabelled() {
    return labelled;
  }

  @Override
  public int skipped() {
    return skipped;
  }

  @Override
  public void close() throws IOException {
    directory.close();
  }
}
