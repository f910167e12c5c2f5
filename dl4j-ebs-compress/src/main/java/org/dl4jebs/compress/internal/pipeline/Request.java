package org.dl4jebs.compress.internal.pipeline;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToDoubleFunction;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.BdOptions;
import org.dl4jebs.compress.Augmentation;
import org.dl4jebs.compress.OutputKind;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.model.InputOverrides;
import org.dl4jebs.compress.internal.model.ModelLoader;
import org.dl4jebs.compress.internal.model.ModelSource;
import org.dl4jebs.compress.internal.preparation.DataSource;
import org.dl4jebs.search.Recipe;
import org.jspecify.annotations.Nullable;

/** What the user asks of a job that trains, with the defaults for the rest. */
public final class Request {
  public final ModelSource model;
  public final InputOverrides input;
  public @Nullable DataSource data;
  public Recipe recipe = Recipe.defaults();

  /** The recipe's and the plan's. */
  public final List<Path> otherFiles = new ArrayList<>();

  public long seed = 1;
  public Augmentation augmentation = Augmentation.FLIP;
  public BdOptions engine = BdOptions.defaults();
  public @Nullable ModelSource teacher;
  public @Nullable Path latencyTable;

  /** A kind for each output, one for all, or none to have them inferred. */
  public List<OutputKind> outputKinds = List.of();

  /** The user's own score of a packed model, in place of the outputs' measures for a drop. */
  public @Nullable ToDoubleFunction<BdModel> metric;

  /** Null leaves it to held-out images. */
  public @Nullable Integer stemBits;

  public boolean resume;
  public boolean overwrite;
  public Duration checkpointInterval = Duration.ofSeconds(10);

  public Request(ModelSource model, InputOverrides input) {
    this.model = model;
    this.input = input;
  }

  public DataSource data() {
    if (data == null) {
      throw new IllegalStateException(
          "There is no data: call data(...) with the model's training images");
    }
    return data;
  }

  public ModelLoader loader(Messages messages) {
    return new ModelLoader(input, seed, messages);
  }

  public static int checkedStemBits(int bits) {
    if (bits != Byte.SIZE && bits != Float.SIZE) {
      throw new IllegalArgumentException("The stem can have 8 or 32 bits, not " + bits);
    }
    return bits;
  }

  /** What no result may replace. */
  public List<Path> files() {
    List<Path> files = new ArrayList<>(model.files());
    files.addAll(otherFiles);
    if (teacher != null) {
      files.addAll(teacher.files());
    }
    if (latencyTable != null) {
      files.add(latencyTable);
    }
    return files;
  }
}
