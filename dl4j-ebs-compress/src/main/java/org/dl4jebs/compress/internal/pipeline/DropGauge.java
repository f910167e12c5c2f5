package org.dl4jebs.compress.internal.pipeline;

import java.util.Comparator;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.evaluation.DropMeter;
import org.dl4jebs.compress.internal.evaluation.Judging;
import org.dl4jebs.compress.internal.evaluation.Packing;
import org.dl4jebs.compress.internal.measures.Drop;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.model.Scorer;

/** Tells what a packed model loses, for the search of the smallest one. */
final class DropGauge {
  private final Function<ImageModel, Drop> drop;

  /** Zero for the user's own metric, which brings its own data. */
  final int imageCount;

  private DropGauge(Function<ImageModel, Drop> drop, int imageCount) {
    this.drop = drop;
    this.imageCount = imageCount;
  }

  /** By the worst output, on images that nothing else has used. */
  static DropGauge ofOutputs(ImageModel original, Judging judging, ImageSet images, Run run) {
    try (Scorer scorer = Scorer.of(original)) {
      DropMeter meter = new DropMeter(scorer, judging, images, run.messages);
      return new DropGauge(
          model -> {
            try (Scorer packed = run.packing().scorer(model)) {
              return meter.of(packed).stream()
                  .map(Drop::afterPicking)
                  .max(Comparator.comparingDouble(Drop::atWorst))
                  .orElseThrow();
            }
          },
          meter.imageCount());
    }
  }

  static DropGauge ofMetric(
      ImageModel original, ToDoubleFunction<BdModel> metric, Packing packing) {
    ToDoubleFunction<ImageModel> scoring =
        model -> {
          try (BdModel packed = packing.compile(model)) {
            return metric.applyAsDouble(packed);
          }
        };
    double own = scoring.applyAsDouble(original);
    if (!Double.isFinite(own)) {
      throw Code.BAD_SETTING
          .because("The metric gives %s for the float model. It must give a number.", own)
          .refusal();
    }
    return new DropGauge(
        model -> {
          double score = scoring.applyAsDouble(model);
          // A model that the metric cannot score is no model to keep.
          return new Drop(
              "your metric",
              score,
              Double.isFinite(score) ? own - score : Double.POSITIVE_INFINITY,
              0);
        },
        0);
  }

  Drop of(ImageModel model) {
    return drop.apply(model);
  }
}
