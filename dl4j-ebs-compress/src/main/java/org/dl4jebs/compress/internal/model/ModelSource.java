package org.dl4jebs.compress.internal.model;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import org.deeplearning4j.nn.api.Model;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.importer.ImportOptions;
import org.dl4jebs.layers.internal.network.Network;
import org.jspecify.annotations.Nullable;

/** Where a model comes from: a file, the zoo, or the caller's own memory. */
public final class ModelSource {
  private final String name;
  private final @Nullable Path file;
  private final @Nullable Model network;

  private ModelSource(String name, @Nullable Path file, @Nullable Model network) {
    this.name = name;
    this.file = file;
    this.network = network;
  }

  /** A path, or {@code zoo:NAME}. */
  public static ModelSource parse(String text) {
    return Zoo.isNamedBy(text) ? new ModelSource(text, null, null) : of(Path.of(text));
  }

  public static ModelSource of(Path file) {
    return new ModelSource(file.toString(), file, null);
  }

  public static ModelSource of(Model network) {
    return new ModelSource("The network", null, Network.of(network).model());
  }

  /** For messages. */
  public String name() {
    return name;
  }

  /** The name without its folders. */
  public String title() {
    return file == null ? name : String.valueOf(file.getFileName());
  }

  /** Whether it names an architecture, whose weights are random. */
  public boolean isUntrained() {
    return file == null && network == null && !Zoo.namesWeights(name);
  }

  /** Whether it is named as an {@code .ebs} file. */
  public boolean isPacked() {
    return file != null && name.toLowerCase(Locale.ROOT).endsWith(".ebs");
  }

  public List<Path> files() {
    return file == null ? List.of() : List.of(file);
  }

  StoredModel read(ImportOptions options, Messages messages) throws IOException {
    if (file == null && network == null) {
      return Zoo.pretrained(name, messages);
    }
    return file == null
        ? new StoredModel(requireNonNull(network), null, null, null)
        : ModelFiles.read(file, options);
  }
}
