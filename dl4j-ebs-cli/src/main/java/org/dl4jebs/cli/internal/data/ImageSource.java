package org.dl4jebs.cli.internal.data;

import java.io.IOException;

/** Numbered images on disk. Any thread may read them. */
interface ImageSource {
  /** Reads one image. A failure's message gives the cause alone. */
  Image read(int index) throws IOException;

  /** Where the image is, for messages. */
  String name(int index);
}
