package org.dl4jebs.compress.internal.preparation;

import java.io.Closeable;
import java.io.IOException;
import org.dl4jebs.compress.internal.data.ImageSet;

/** Training and test images, numbered and prepared for one model. */
public interface Splits extends Closeable {
  /** At most so many, spread over the classes. */
  ImageSet train(int atMost) throws IOException;

  ImageSet test() throws IOException;

  /** False if the test images were set aside from the only ones that there are. */
  boolean hasOwnTestSplit();

  /** Whether the training images have labels. */
  boolean isLabelled();

  /** Whether the test images have, which they may when the training images have not. */
  default boolean isTestLabelled() {
    return isLabelled();
  }

  /** The number of unreadable images met so far. */
  int skipped();
}
