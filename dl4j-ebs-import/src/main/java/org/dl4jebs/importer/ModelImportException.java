package org.dl4jebs.importer;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * A model file that is damaged, or that holds something which cannot be imported exactly. The
 * message names the file, the layer and the setting.
 */
public final class ModelImportException extends IOException {
  private static final long serialVersionUID = 1L;

  ModelImportException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
