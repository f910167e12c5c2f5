package org.dl4jebs.compress.internal.model;

import java.util.Locale;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.Resize;
import org.dl4jebs.bd.ResizeFilter;

/** Where a model was likely trained, which is the first guess at how its images were prepared. */
public enum Framework {
  DL4J(ResizeFilter.OPENCV),
  KERAS(ResizeFilter.BILINEAR),
  PYTORCH(ResizeFilter.ANTIALIASED);

  private final ResizeFilter filter;

  Framework(ResizeFilter filter) {
    this.filter = filter;
  }

  /** Channels come last in what Keras trained, also once it is an ONNX file or a DL4J network. */
  static Framework of(String fileName, InputFormat format) {
    String name = fileName.toLowerCase(Locale.ROOT);
    if (format.channelsLast() || name.matches("(?s).*\\.(h5|hdf5|keras)")) {
      return KERAS;
    }
    return name.endsWith(".onnx") ? PYTORCH : DL4J;
  }

  /**
   * The format with this framework's filter if it stretches, as the loaders of DataVec and Keras
   * do. Images that were cropped were prepared by other means, most often with Pillow.
   */
  public InputFormat withUsualFilter(InputFormat format) {
    return format.withResizeFilter(
        format.resize() == Resize.STRETCH ? filter : ResizeFilter.ANTIALIASED);
  }

  /** Its own one of the two filters that differ only in their rounding. */
  public ResizeFilter bilinear() {
    return this == KERAS ? ResizeFilter.BILINEAR : ResizeFilter.OPENCV;
  }
}
