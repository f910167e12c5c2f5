package org.dl4jebs.compress.internal.pipeline;

import org.dl4jebs.compress.internal.evaluation.Drop;
import org.dl4jebs.compress.internal.evaluation.DropMeter;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.model.Scorer;
import org.jspecify.annotations.Nullable;

/** Gives a float first convolution 8 bits, which is faster, unless held-out images show a loss. */
final class StemChoice {
  private final @Nullable Integer given;
  private final ImageModel original;
  private final Stages stages;
  private final Packing packing;

  private @Nullable DropMeter meter;

  StemChoice(@Nullable Integer given, ImageModel original, Stages stages, Packing packing) {
    this.given = given;
    this.original = original;
    this.stages = stages;
    this.packing = packing;
  }

  Made applyTo(Made made) {
    ImageModel exact = made.kept.model;
    // With no images held out, nothing could show a loss.
    if ((given == null ? !stages.areGuarded() : given == Float.SIZE)
        || !packing.canNarrowStem(exact)) {
      return made;
    }
    ImageModel narrow = exact.withStemBits(Byte.SIZE);
    if (given == null) {
      Drop drop = measure(exact, narrow);
      if (drop.points > drop.error) {
        return made.adding(
            Text.format(
                "The first convolution stays in float, because 8 bits would lose %.2f points on"
                    + " held-out images.",
                drop.points));
      }
    }
    return new Made(made.search, made.kept.exportedAs(narrow), made.choice);
  }

  private Drop measure(ImageModel exact, ImageModel narrow) {
    if (meter == null) {
      try (Scorer scorer = Scorer.of(original)) {
        meter = new DropMeter(scorer, stages.heldOut(original), Messages.silent());
      }
    }
    try (Scorer before = packing.scorer(exact);
        Scorer after = packing.scorer(narrow)) {
      return meter.between(before, after);
    }
  }
}
