package org.dl4jebs.compress.internal.preparation;

import java.io.IOException;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.model.ModelLoader;
import org.dl4jebs.compress.internal.model.ModelSource;

/** Images that have not been read yet. */
public interface DataSource {
  /** A name for the report. */
  String title();

  /** The same with at most so many examples in each split. */
  DataSource limit(int count);

  /** Opens the model, and checks it against this data. */
  Prepared prepare(ModelSource model, ModelLoader loader, Check check, Messages messages)
      throws IOException;
}
