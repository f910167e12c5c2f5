package org.dl4jebs.bd.internal.image;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;

/**
 * What must be known of an image file before ImageIO sees it: its real format, whatever its name
 * says, and the EXIF orientation, which ImageIO ignores.
 */
final class ImageHeader {
  private static final int JPEG_START_OF_SCAN = 0xda;
  private static final int JPEG_APP1 = 0xe1;
  private static final int JPEG_APP2 = 0xe2;
  private static final int JPEG_APP14 = 0xee;
  private static final int ORIENTATION_TAG = 0x0112;

  private final byte[] file;
  private String format = "";
  private int orientation = 1;
  private boolean cmyk;
  private boolean adobeLuma;

  /** Where each segment of a JPEG's colour profile starts and ends. */
  private final List<int[]> profile = new ArrayList<>();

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
      throw new IOException(header.whyNot());
    }
    return header;
  }

  private String whyNot() {
    if (file.length == 0) {
      return "the file is empty";
    }
    String other = otherFormat();
    return other.isEmpty()
        ? "it is not a JPEG, PNG, BMP, GIF, TIFF or WebP image"
        : "it is in the " + other + " format, which Java cannot decode; save it as JPEG or PNG";
  }

  /** The name of a format that people upload and that no reader here takes, or nothing. */
  private String otherFormat() {
    if (holds(4, "ftypavi")) {
      return "AVIF";
    } else if (holds(4, "ftyphe") || holds(4, "ftypmif1") || holds(4, "ftypmsf1")) {
      return "HEIC";
    } else if (holds(0, "\u00ff\n") || holds(4, "JXL ")) {
      return "JPEG XL";
    } else if (holds(4, "jP  ")) {
      return "JPEG 2000";
    } else if (holds(0, "%PDF")) {
      return "PDF";
    } else if (holds(0, "<svg")) {
      return "SVG";
    }
    return holds(0, "P5") || holds(0, "P6") ? "Netpbm" : "";
  }

  /** ImageIO's name for the format. */
  String format() {
    return format;
  }

  int orientation() {
    return orientation;
  }

  /** Whether it is a JPEG of four inks. */
  boolean isCmyk() {
    return cmyk;
  }

  /** Whether the first three of the inks are stored as luma and chroma. */
  boolean isYcck() {
    return cmyk && adobeLuma;
  }

  /** The file less a JPEG's colour profile, which ImageIO would apply. */
  byte[] withoutProfile() {
    if (profile.isEmpty()) {
      return file;
    }
    ByteArrayOutputStream kept = new ByteArrayOutputStream(file.length);
    int from = 0;
    for (int[] segment : profile) {
      kept.write(file, from, segment[0] - from);
      from = segment[1];
    }
    kept.write(file, from, file.length - from);
    return kept.toByteArray();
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
      } else if (marker == JPEG_APP2 && holds(at + 4, "ICC_PROFILE\0")) {
        profile.add(new int[] {at, end});
      } else if (marker == JPEG_APP14 && holds(at + 4, "Adobe") && at + 16 <= end) {
        adobeLuma = file[at + 15] != 0;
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
