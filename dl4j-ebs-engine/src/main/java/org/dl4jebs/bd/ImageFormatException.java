package org.dl4jebs.bd;

import java.io.IOException;

/** An image file is damaged, cut short, too large, or in a format that cannot be decoded. */
public final class ImageFormatException extends IOException {
  private static final long serialVersionUID = 1L;

  private final String reason;

  /** The message is the image's name and the reason, as a sentence. */
  public ImageFormatException(String image, String reason) {
    super(image + " cannot be read: " + reason + ".");
    this.reason = reason;
  }

  /** The cause in words, without the file's name. */
  public String reason() {
    return reason;
  }
}
