package org.dl4jebs.compress.internal.pipeline;

import java.util.Locale;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.layers.BitwidthPlan;

/** A fixed-bit model that one stage made, and that may be the one to keep. */
final class Candidate {
  /**
   * Where a model came from. The JSON's {@code stage} is the name in lower case, whichever plan a
   * conversion had.
   */
  enum Origin {
    CONVERTED("converted"),
    SENSITIVITIES("converted at the sensitivities' bitwidths"),
    UNIFORM("converted at uniform bitwidths"),
    INHERITED("converted from the previous target's model"),
    RETRAINED("retrained");

    final String description;

    Origin(String description) {
      this.description = description;
    }

    String key() {
      return (this == SENSITIVITIES ? CONVERTED : this).name().toLowerCase(Locale.ROOT);
    }
  }

  final Origin origin;
  final String description;
  final ImageModel model;
  final BitwidthPlan plan;

  Candidate(Origin origin, ImageModel model, BitwidthPlan plan) {
    this(origin, origin.description, model, plan);
  }

  private Candidate(Origin origin, String description, ImageModel model, BitwidthPlan plan) {
    this.description = description;
    this.origin = origin;
    this.model = model;
    this.plan = plan;
  }

  Candidate exportedAs(ImageModel form) {
    return new Candidate(origin, description, form, plan);
  }

  Candidate retrained(ImageModel trained) {
    return new Candidate(
        Origin.RETRAINED,
        origin == Origin.UNIFORM || origin == Origin.SENSITIVITIES
            ? description.replace("converted", "retrained")
            : Origin.RETRAINED.description,
        trained,
        plan);
  }
}
