package org.dl4jebs.compress.internal.data;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.dl4jebs.bd.ImageFormatException;
import org.dl4jebs.bd.ResizeFilter;
import org.dl4jebs.bd.internal.image.Image;
import org.dl4jebs.bd.internal.image.ImageFile;

/** A file for each image, decoded by the engine, so that a served model sees the same pixels. */
final class ImageFiles implements ImageSource {
  private final List<Path> files;

  ImageFiles(List<Path> files) {
    this.files = files;
  }

  /** A failure's message gives the cause alone, without the file's name. */
  static Image read(Path file, ResizeFilter filter) throws IOException {
    if (!Files.isRegularFile(file)) {
      throw new IOException(Files.exists(file) ? "it is not a file" : "there is no such file");
    }
    try {
      return ImageFile.decode(ImageFile.read(file), file.toString(), filter);
    } catch (AccessDeniedException e) {
      throw new IOException("permission to read it is denied", e);
    } catch (ImageFormatException e) {
      throw new IOException(e.reason(), e);
    }
  }

  @Override
  public Image read(int index) throws IOException {
    return read(index, ResizeFilter.ANTIALIASED);
  }

  @Override
  public Image read(int index, ResizeFilter filter) throws IOException {
    return read(files.get(index), filter);
  }

  @Override
  public String name(int index) {
    return files.get(index).toString();
  }
}
