package org.dl4jebs.compress.internal.jobs;

import java.io.IOException;
import java.util.stream.Collectors;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.data.InputShape;
import org.dl4jebs.compress.internal.evaluation.Comparison;
import org.dl4jebs.compress.internal.evaluation.Judging;
import org.dl4jebs.compress.internal.evaluation.Warnings;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.Phrase;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.compress.internal.model.InputOverrides;
import org.dl4jebs.compress.internal.model.ModelLoader;
import org.dl4jebs.compress.internal.model.ModelSource;
import org.dl4jebs.compress.internal.model.Scorer;
import org.dl4jebs.compress.internal.pipeline.Request;
import org.dl4jebs.compress.internal.preparation.Check;
import org.dl4jebs.compress.internal.preparation.FolderSource;
import org.dl4jebs.compress.internal.preparation.Prepared;
import org.dl4jebs.compress.internal.preparation.Splits;
import org.dl4jebs.compress.internal.result.Result;

/** Judges any model against another that has the same input and outputs. */
public final class ModelComparison {
  private final Request request;
  private final ModelSource reference;
  private final Messages messages;

  /** The request has the model to judge, the data, and the settings. */
  public ModelComparison(Request request, ModelSource reference, Messages messages) {
    this.request = request;
    this.reference = reference;
    this.messages = messages;
  }

  /** Both models see the same pixels of the test split. */
  public Result on(FolderSource data) throws IOException {
    if (!request.model.isPacked()) {
      try (Prepared prepared =
              data.prepare(
                  request.model, request.loader(messages), Check.LABELS_OPTIONAL, messages);
          Scorer judged = Scorer.of(prepared.model)) {
        return compare(judged, prepared.model.format(), prepared.splits);
      }
    }
    BdModel packed = loaderFor(request.model, reference).loadPacked(request.model, request.engine);
    try (Scorer judged = Scorer.of(packed);
        Splits splits = data.prepare(judged, Check.LABELS_OPTIONAL, messages)) {
      return compare(judged, packed.input(), splits);
    }
  }

  /** A packed model carries its own format, so what the user says is about the other one. */
  private ModelLoader loaderFor(ModelSource model, ModelSource other) {
    return model.isPacked() && !other.isPacked()
        ? new ModelLoader(new InputOverrides(), request.seed, messages)
        : request.loader(messages);
  }

  private Result compare(Scorer judged, InputFormat format, Splits splits) throws IOException {
    ModelLoader loader = loaderFor(reference, request.model);
    try (Scorer original =
        reference.isPacked()
            ? Scorer.of(loader.loadPacked(reference, request.engine))
            : Scorer.of(loader.loadLike(reference, format))) {
      if (!shapes(original).equals(shapes(judged))) {
        throw Code.BAD_MODEL
            .because(
                "%s takes %s, and %s takes %s. Compare models with the same input and outputs.",
                request.model.name(), shapes(judged), reference.name(), shapes(original))
            .refusal();
      }
      if (!original.classNames().isEmpty()
          && !judged.classNames().isEmpty()
          && !original.classNames().equals(judged.classNames())) {
        throw Code.BAD_MODEL
            .because(
                "%s and %s name their classes differently. Compare models with the same classes.",
                request.model.name(), reference.name())
            .refusal();
      }
      ImageSet test = splits.test();
      Judging judging =
          new Judging(original, test, request.outputKinds, splits.isTestLabelled(), messages);
      Comparison comparison = new Comparison(original, judged, judging, test, messages);
      // With labels there are also the figures that a model has by itself.
      Result alone =
          comparison.isLabelled()
              ? ModelJobs.evaluate(judged, splits, test, messages)
              : new Result(
                  Result.object()
                      .putNull("top1")
                      .putNull("top5")
                      .put("examples", test.size())
                      .put("heldOut", !splits.hasOwnTestSplit())
                      .put("skipped", splits.skipped()),
                  Text.format(
                      "On %,d %simages:",
                      test.size(), splits.hasOwnTestSplit() ? "" : "held-out "));
      alone
          .json
          .put("floatTop1", comparison.isLabelled() ? comparison.floatAccuracy().top(1) : null)
          .put("agreement", comparison.agreement())
          .put("outputError", comparison.outputError());
      return alone
          .withOutputs(comparison.outputs)
          .withWarnings(
              messages.warningsAnd(
                  Warnings.aboutQuality(
                      comparison, judged.classNames(), Phrase.of("a model with more bits"))));
    }
  }

  private static String shapes(Scorer scorer) {
    return InputShape.of(scorer.format())
        + scorer.forms().stream()
            .map(form -> form.size() + " values")
            .collect(Collectors.joining(" and ", " to ", ""));
  }
}
