package org.dl4jebs.compress.internal.pipeline;

import java.util.Optional;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.search.Budget;
import org.dl4jebs.search.Sensitivities;
import org.jspecify.annotations.Nullable;

/** A model converted for a search, with its sensitivities if they were measured. */
final class SearchStart {
  final ImageModel model;
  final Optional<Sensitivities> sensitivities;

  SearchStart(ImageModel model, @Nullable Sensitivities sensitivities) {
    this.model = model;
    this.sensitivities = Optional.ofNullable(sensitivities);
  }

  /** A copy to search, whose strengths start where the sensitivities point. */
  ImageModel copyFor(Budget budget) {
    ImageModel copy = model.copy();
    sensitivities.ifPresent(measured -> measured.start(copy.network(), budget));
    return copy;
  }
}
