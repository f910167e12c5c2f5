package org.dl4jebs.compress.internal.preparation;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.compress.internal.data.DecodedImages;
import org.dl4jebs.compress.internal.data.Examples;
import org.dl4jebs.compress.internal.data.ImageSet;

/** Some training images, decoded once for each way of scaling them that is asked for. */
final class Sample {
  private final Examples examples;
  private final Runnable onImage;
  private final Map<List<?>, ImageSet> decoded = new HashMap<>();

  Sample(Examples examples, Runnable onImage) {
    this.examples = examples;
    this.onImage = onImage;
  }

  /** Those that can be read. */
  ImageSet as(InputFormat format) {
    return decoded.computeIfAbsent(
        List.of(format.resize(), format.resizeFilter()),
        key -> new DecodedImages(examples, format, onImage).readable());
  }
}
