package org.dl4jebs.compress.internal.data;

import java.io.IOException;
import org.dl4jebs.bd.ResizeFilter;
import org.dl4jebs.bd.internal.image.Image;

/** Numbered images on disk. Any thread may read them. */
interface ImageSource {
  /** Reads one image. A failure's message gives the cause alone. */
  Image read(int index) throws IOException;

  /** The same, decoded as suits the filter that will scale it. */
  default Image read(int index, ResizeFilter filter) throws IOException {
    return read(index);
  }

  /** Where the image is, for messages. */
  String name(int index);
}
