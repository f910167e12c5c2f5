package org.dl4jebs.compress.internal.evaluation;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.dl4jebs.compress.OutputScore;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Phrase;
import org.dl4jebs.compress.internal.messages.Problem;
import org.dl4jebs.compress.internal.messages.Setting;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.layers.LayerSummary;
import org.dl4jebs.layers.ModelSummary;

/** What a user must be told about a result before relying on it. */
public final class Warnings {
  // In points.
  private static final double SHARP_CLASS_DROP = 20;

  /** Among more classes than this, some lose their only image or two by chance. */
  private static final int FEW_CLASSES = 20;

  /** A loss of fewer images than this may be chance, unless it is all of one of a few classes. */
  private static final double LEAST_IMAGES_LOST = 2.5;

  /** The share of the float size above which a file has hardly shrunk. */
  private static final double HARDLY_SMALLER = 2.0 / 3;

  private static final int MOST_NAMED = 5;

  private Warnings() {}

  /** Class names may be empty. The remedy follows the word "Try". */
  public static List<Problem> aboutQuality(
      Comparison comparison, List<String> classNames, Phrase remedy) {
    List<Problem> warnings = new ArrayList<>();
    for (int i = 0; i < comparison.outputs.size(); i++) {
      OutputScore output = comparison.outputs.get(i);
      double limit = comparison.measures.get(i).warningPoints;
      // However few the images are, the loss of nearly everything is no chance.
      boolean certain =
          output.drop() > output.dropError() || output.score() < output.floatScore() / 4;
      if (output.drop() < limit || !certain) {
        continue;
      }
      warnings.add(
          i == 0 && comparison.isLabelled()
              ? Code.ACCURACY_FELL.because(
                  "Accuracy fell from %.1f %% to %.1f %%. Try %s.",
                  Phrase.figure("floatTop1", output.floatScore()),
                  Phrase.figure("top1", output.score()),
                  remedy)
              : Code.OUTPUT_CHANGED.because(
                  "The %s of the output '%s' fell from %.1f %% in float to %.1f %%. Try %s.",
                  output.measure(),
                  output.name(),
                  Phrase.figure("floatScore", output.floatScore()),
                  Phrase.figure("score", output.score()),
                  remedy));
    }
    if (comparison.isLabelled()) {
      fallenClasses(comparison, classNames)
          .ifPresent(fallen -> warnings.add(Code.CLASS_FELL.because("%s Try %s.", fallen, remedy)));
    }
    return warnings;
  }

  static boolean fell(double before, double after, int images, int classCount) {
    double lost = before - after;
    return lost > SHARP_CLASS_DROP
        && (lost * images / 100 > LEAST_IMAGES_LOST || (lost == 100 && classCount <= FEW_CLASSES));
  }

  private static Optional<String> fallenClasses(Comparison comparison, List<String> classNames) {
    int[] sizes = comparison.classSizes();
    double[] before = comparison.floatAccuracy().byClass(sizes.length);
    double[] after = comparison.accuracy().byClass(sizes.length);
    List<String> fallen =
        IntStream.range(0, sizes.length)
            .filter(c -> fell(before[c], after[c], sizes[c], sizes.length))
            .boxed()
            .sorted(Comparator.comparingDouble(c -> after[c] - before[c]))
            .map(
                c ->
                    Text.format(
                        "\"%s\" from %.0f %% to %.0f %% of %d image(s)",
                        classNames.isEmpty() ? c : classNames.get(c),
                        before[c],
                        after[c],
                        sizes[c]))
            .collect(Collectors.toList());
    return fallen.isEmpty()
        ? Optional.empty()
        : Optional.of("Accuracy fell sharply for " + Text.some(fallen, MOST_NAMED) + ".");
  }

  /** Takes the summary of the compressed model. */
  public static Optional<Problem> aboutSize(long floatBytes, long bytes, ModelSummary summary) {
    if ((double) bytes <= HARDLY_SMALLER * (double) floatBytes) {
      return Optional.empty();
    }
    List<LayerSummary> inFloat =
        summary.layers().stream()
            .filter(layer -> layer.bits().isFloat())
            .sorted(Comparator.comparingLong(layer -> -layer.sizeBytes()))
            .collect(Collectors.toList());
    long floatLayerBytes = inFloat.stream().mapToLong(LayerSummary::sizeBytes).sum();
    Phrase cause =
        2 * floatLayerBytes > bytes
            ? Phrase.of(
                "%s of it is in layers that stay in float, most of all '%s'. To quantize the first"
                    + " and last layers too, give a %s of size, such as %dKB.",
                Text.size(floatLayerBytes),
                inFloat.get(0).name(),
                Setting.TARGET,
                Math.max(1, floatBytes / 5000))
            : Phrase.of(
                "The network is so small that its structure and its float layers take much of the"
                    + " file. Try a smaller %s, or keep the float model.",
                Setting.TARGET);
    return Optional.of(
        Code.HARDLY_SMALLER.because(
            "The file hardly shrank, from %,d to %,d bytes. %s",
            Phrase.figure("floatSizeBytes", floatBytes), Phrase.figure("sizeBytes", bytes), cause));
  }
}
