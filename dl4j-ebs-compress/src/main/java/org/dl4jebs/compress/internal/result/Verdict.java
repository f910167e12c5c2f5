package org.dl4jebs.compress.internal.result;

import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.dl4jebs.compress.Diagnostic;
import org.dl4jebs.compress.OutputScore;
import org.dl4jebs.compress.internal.messages.Text;

/** Says in plain sentences how much smaller and faster one packed model is, and what it lost. */
final class Verdict {
  /** Two timings of the same model can differ by this factor. */
  private static final double SAME_SPEED = 1.1;

  /** A change in points that prints as zero. */
  private static final double NO_CHANGE = 0.005;

  private final RunFigures run;
  private final ModelFigures model;

  Verdict(RunFigures run, ModelFigures model) {
    this.run = run;
    this.model = model;
  }

  List<String> sentences() {
    return Stream.of(size(), speed(), loss(), caution())
        .filter(sentence -> !sentence.isEmpty())
        .collect(Collectors.toList());
  }

  private String size() {
    double ratio = (double) run.floatSizeBytes / (double) model.sizeBytes;
    return Text.format(
        "%s model is %s than the float one: %s in place of %s.",
        run.results.size() > 1 ? "At " + model.target + ", the" : "The",
        ratio >= 1.05
            ? Text.format("%.1f times smaller", ratio)
            : ratio > 1 ? "hardly smaller" : "no smaller",
        Text.size(model.sizeBytes),
        Text.size(run.floatSizeBytes));
  }

  private String speed() {
    if (model.medianMs == null) {
      return "Its speed was not measured, because the engine cannot run it.";
    }
    if (run.floatMedianMs == null) {
      return Text.format("It takes %.3f ms for an image.", model.medianMs);
    }
    double ratio = run.floatMedianMs / model.medianMs;
    String change =
        ratio >= SAME_SPEED
            ? Text.format("%.1f times faster", ratio)
            : 1 / ratio >= SAME_SPEED
                ? Text.format("%.1f times slower", 1 / ratio)
                : "about as fast";
    return Text.format(
        "It is %s: %.3f ms for an image in place of %.3f ms.",
        change, model.medianMs, run.floatMedianMs);
  }

  private String loss() {
    if (model.outputs.isEmpty()) {
      // Version 2 of result.json measured only the first output's classes.
      return run.floatTop1 == null || model.top1 == null
          ? Text.format("It gives %.2f %% of the images the float model's class.", model.agreement)
          : "Its " + change("top-1", run.floatTop1, model.top1) + ".";
    }
    OutputScore worst =
        model.outputs.stream().max(Comparator.comparingDouble(OutputScore::drop)).orElseThrow();
    // Labels belong to the first output.
    boolean labelled = model.top1 != null && worst.equals(model.outputs.get(0));
    double points = Math.abs(worst.drop());
    return Text.format(
        "%s %s%s.%s",
        model.outputs.size() > 1 ? "In its worst output, '" + worst.name() + "', the" : "Its",
        change(worst.measure(), worst.floatScore(), worst.score()),
        points >= NO_CHANGE && points <= worst.dropError()
            ? Text.format(", which is within the sampling error of %.2f", worst.dropError())
            : "",
        labelled ? "" : " That is measured against the float model's answers, and not labels.");
  }

  private static String change(String measure, double before, double after) {
    return Math.abs(before - after) < NO_CHANGE
        ? Text.format("%s stayed at %.2f %%", measure, after)
        : Text.format(
            "%s %s by %.2f points, from %.2f %% to %.2f %%",
            measure, after < before ? "fell" : "rose", Math.abs(before - after), before, after);
  }

  /** A warning that no target has for its own is about the whole run, and so about this model. */
  private String caution() {
    long ofTargets = run.results.stream().mapToLong(Verdict::doubts).sum();
    return doubts(model) > 0 || doubts(run) > ofTargets
        ? "Do not rely on it before you have read the warnings below."
        : "";
  }

  private static long doubts(Figures figures) {
    return figures.diagnostics.stream().filter(Diagnostic::doubtsQuality).count();
  }
}
