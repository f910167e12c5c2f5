package org.dl4jebs.compress.internal.pipeline;

import java.util.List;
import java.util.Locale;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.result.ComparedStage;
import org.dl4jebs.layers.BitwidthPlan;

/** A fixed-bit model that one stage made, and that may be the one to keep. */
final class StageModel {
  /**
   * Where a model came from. The JSON's {@code stage} is the name in lower case, whichever plan a
   * conversion had.
   */
  enum Origin {
    CONVERTED("converted"),
    SENSITIVITIES("converted at the sensitivities' bitwidths"),
    UNIFORM("converted at uniform bitwidths"),
    FILLED("converted at uniform bitwidths with the rest of the budget spent"),
    INHERITED("converted from the previous target's model"),
    TUNED("tuned"),
    RETRAINED("retrained");

    final String description;

    Origin(String description) {
      this.description = description;
    }

    String key() {
      return (this == SENSITIVITIES || this == FILLED ? CONVERTED : this)
          .name()
          .toLowerCase(Locale.ROOT);
    }
  }

  final Origin origin;
  final String description;
  final ImageModel model;
  final BitwidthPlan plan;

  /** Why it was kept; empty if nothing was compared. */
  final String reasons;

  /** The models that it was chosen from, with their losses. */
  final List<ComparedStage> compared;

  StageModel(Origin origin, ImageModel model, BitwidthPlan plan) {
    this(origin, origin.description, model, plan, "", List.of());
  }

  private StageModel(
      Origin origin,
      String description,
      ImageModel model,
      BitwidthPlan plan,
      String reasons,
      List<ComparedStage> compared) {
    this.description = description;
    this.origin = origin;
    this.model = model;
    this.plan = plan;
    this.reasons = reasons;
    this.compared = compared;
  }

  StageModel because(String sentence) {
    return new StageModel(
        origin, description, model, plan, (reasons + " " + sentence).strip(), compared);
  }

  StageModel chosenFrom(List<ComparedStage> stages) {
    return new StageModel(origin, description, model, plan, reasons, stages);
  }

  StageModel withNarrowStem() {
    return new StageModel(
        origin, description, model.withStemBits(Byte.SIZE), plan, reasons, compared);
  }

  StageModel tuned(ImageModel tuned) {
    return after(Origin.TUNED, tuned);
  }

  StageModel retrained(ImageModel trained) {
    return after(Origin.RETRAINED, trained);
  }

  private StageModel after(Origin stage, ImageModel result) {
    return new StageModel(
        stage,
        origin == Origin.INHERITED
            ? stage.description
            : description.replace("converted", stage.description),
        result,
        plan,
        "",
        List.of());
  }
}
