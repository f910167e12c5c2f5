package org.dl4jebs.compress.internal.data;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;

/**
 * What must be known of an image file before ImageIO sees it: its real format, whatever its name
 * says, and the EXIF orientation, which ImageIO ignores.
 */
final class ImageHeader {
  private static final int JPEG_START_OF_SCAN = 0xda;
  private static final int JPEG_APP1 = 0xe1;
  private static final int ORIENTATION_TAG = 0x0112;

  private final byte[] file;
  private String format = "";
  private int orientation = 1;
  private boolean cmyk;

  private ImageHeader(byte[] file) {
    this.file = file;
  }

  static ImageHeader of(byte[] file) throws IOException {
    ImageHeader header = new ImageHeader(file);
    if (header.holds(0, "\u00ff\u00d8\u00ff")) {
      header.format = "jpeg";
      header.readJpegSegments();
    } else if (header.holds(0, "\u0089PNG")) {
      header.format = "png";
      header.readPngChunks();
    } else if (header.holds(0, "BM")) {
      header.format = "bmp";
    } else if (header.holds(0, "GIF8")) {
      header.format = "gif";
    } else if (header.holds(0, "II*\0") || header.holds(0, "MM\0*")) {
      header.format = "tiff";
      header.readOrientation(0, file.length);
    } else if (header.holds(0, "RIFF") && header.holds(8, "WEBP")) {
      header.format = "webp";
      header.readWebpChunks();
    } else {
      throw new IOException(
          file.length == 0
              ? "the file is empty"
              : "it is not a JPEG, PNG, BMP, GIF, TIFF or WebP image");
    }
    return header;
  }

  /** ImageIO's name for the format. */
  String format() {
    return format;
  }

  int orientation() {
    return orientation;
  }

  boolean isCmyk() {
    return cmyk;
  }

  private void readJpegSegments() {
    int at = 2;
    while (at + 10 <= file.length && file[at] == (byte) 0xff) {
      int marker = file[at + 1] & 0xff;
      if (marker == 0xff) {
        at++;
        continue;
      }
      int end = at + 2 + Short.toUnsignedInt(ByteBuffer.wrap(file).getShort(at + 2));
      if (marker == JPEG_START_OF_SCAN || end > file.length) {
        return;
      }
      if (marker == JPEG_APP1 && holds(at + 4, "Exif\0\0")) {
        readOrientation(at + 10, end);
      } else if (marker >= 0xc0 && marker <= 0xc2) {
        cmyk = file[at + 9] == 4;
      }
      at = end;
    }
  }

  /** Also checks each length, because ImageIO allocates what a chunk claims to hold. */
  private void readPngChunks() throws IOException {
    int at = 8;
    while (at + 12 <= file.length && !holds(at + 4, "IEND")) {
      int length = ByteBuffer.wrap(file).getInt(at);
      if (length < 0 || length > file.length - at - 12) {
        throw new IOException("the image is cut short");
      }
      if (holds(at + 4, "eXIf")) {
        readOrientation(at + 8, at + 8 + length);
      }
      at += length + 12;
    }
  }

  /** Also checks each length, because the reader takes missing data for zeros. */
  private void readWebpChunks() throws IOException {
    ByteBuffer riff = ByteBuffer.wrap(file).order(ByteOrder.LITTLE_ENDIAN);
    long end = 8 + Integer.toUnsignedLong(riff.getInt(4));
    if (end > file.length) {
      throw new IOException("the image is cut short");
    }
    for (int at = 12; at + 8 <= end; ) {
      int length = riff.getInt(at + 4);
      if (length < 0 || length > end - at - 8) {
        throw new IOException("the image is cut short");
      }
      if (holds(at, "EXIF")) {
        readOrientation(at + (holds(at + 8, "Exif\0\0") ? 14 : 8), at + 8 + length);
      }
      at += 8 + length + length % 2;
    }
  }

  /**
   * Looks through the first directory of a TIFF structure. A damaged one leaves the image as is.
   */
  private void readOrientation(int start, int end) {
    if (end - start < 8) {
      return;
    }
    ByteBuffer tiff = ByteBuffer.wrap(file, start, end - start).slice();
    tiff.order(holds(start, "II") ? ByteOrder.LITTLE_ENDIAN : ByteOrder.BIG_ENDIAN);
    int directory = tiff.getInt(4);
    if (directory < 0 || directory > tiff.limit() - 2) {
      return;
    }
    int entries = Short.toUnsignedInt(tiff.getShort(directory));
    for (int at = directory + 2; entries > 0 && at + 12 <= tiff.limit(); at += 12, entries--) {
      if (tiff.getShort(at) == ORIENTATION_TAG) {
        orientation = tiff.getShort(at + 8);
      }
    }
  }

  private boolean holds(int at, String text) {
    return at + text.length() <= file.length
        && new String(file, at, text.length(), StandardCharsets.ISO_8859_1).equals(text);
  }
}
