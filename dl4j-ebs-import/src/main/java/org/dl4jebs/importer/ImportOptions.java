package org.dl4jebs.importer;

import org.jspecify.annotations.Nullable;

/** How a file is imported. Immutable. */
public final class ImportOptions {
  private static final ImportOptions DEFAULTS = new ImportOptions(null, false, false);

  final int @Nullable [] size;
  final boolean scalingApart;
  final boolean logits;

  private ImportOptions(int @Nullable [] size, boolean scalingApart, boolean logits) {
    this.size = size;
    this.scalingApart = scalingApart;
    this.logits = logits;
  }

  public static ImportOptions defaults() {
    return DEFAULTS;
  }

  /** Builds the network for images of this size. The default is the file's, or else 224x224. */
  public ImportOptions withImageSize(int height, int width) {
    if (height < 1 || width < 1) {
      throw new IllegalArgumentException(
          "An image's size must be positive, not " + height + "x" + width + ".");
    }
    return new ImportOptions(new int[] {height, width}, scalingApart, logits);
  }

  /**
   * Leaves the scaling at the start of the model out of the network, and gives it as {@link
   * ImportedModel#scaling()}. It stays in if it does not show what range of pixels it is for.
   */
  public ImportOptions withScalingApart(boolean apart) {
    return new ImportOptions(size, apart, logits);
  }

  /**
   * Says that outputs which end in no softmax or sigmoid are logits, as those of PyTorch's
   * classifiers are. They then train by cross entropy, and otherwise by squared error.
   */
  public ImportOptions withLogitOutputs(boolean areLogits) {
    return new ImportOptions(size, scalingApart, areLogits);
  }
}
