package org.dl4jebs.compress.internal.model;

import org.deeplearning4j.nn.api.Model;
import org.dl4jebs.compress.internal.data.InputShape;
import org.jspecify.annotations.Nullable;

/** A network, with whatever its file tells of its input and classes. */
final class StoredModel {
  final Model network;
  final @Nullable InputShape shape;
  final @Nullable Normalization normalization;
  final @Nullable Description description;

  /** Null for a model that was DL4J's from the start. */
  final @Nullable ImportedFile imported;

  StoredModel(
      Model network,
      @Nullable InputShape shape,
      @Nullable Normalization normalization,
      @Nullable Description description) {
    this(network, shape, normalization, description, null);
  }

  StoredModel(
      Model network,
      @Nullable InputShape shape,
      @Nullable Normalization normalization,
      @Nullable Description description,
      @Nullable ImportedFile imported) {
    this.imported = imported;
    this.network = network;
    this.shape = shape;
    this.normalization = normalization;
    this.description = description;
  }
}
