package org.dl4jebs.compress.internal.preparation;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.Resize;
import org.dl4jebs.compress.internal.data.DecodedImages;
import org.dl4jebs.compress.internal.data.Examples;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.ProgressMeter;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.model.Scorer;
import org.dl4jebs.layers.internal.network.ChannelMoments;
import org.dl4jebs.layers.internal.network.FusedForms;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.RunningStatistics;
import org.dl4jebs.layers.internal.network.Walker;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * Finds how a model's images were prepared, by trying the usual ways on training images. Labels
 * decide where they can. A ReLU network is often as accurate on input of the wrong scale, so ties
 * go to the way that gives its first batch norm the statistics that it stored, and its logits a
 * plausible size.
 */
final class PreparationSearch {
  private static final int FIRST_IMAGES = 32;
  private static final int MOST_IMAGES = 512;

  /** Bounds the work of one round, in input values. */
  private static final long ROUND_VALUES = 40_000_000;

  // In standard errors. Early rounds have few images, and there are several of them.
  private static final double EARLY_MARGIN = 3.5;
  private static final double FINAL_MARGIN = 2.5;

  private static final double MISMATCH_SLACK = 0.02;
  private static final double UNSCALED_LOSS_SLACK = 0.3;

  private final Examples train;
  private final Messages messages;

  PreparationSearch(Examples train, Messages messages) {
    this.train = train;
    this.messages = messages;
  }

  /**
   * Runs the trials on ever more images, and returns those that are not clearly beaten, in order.
   */
  List<Trial> race(Scorer logits, List<Trial> trials) {
    List<Trial> left = trials;
    int total = Math.min(train.size(), MOST_IMAGES);
    try (ProgressMeter task = messages.task("check", total)) {
      for (int done = 0, next = FIRST_IMAGES; done < total; done = next, next *= 2) {
        long work =
            (long) (next - done)
                * Inputs.size(logits.format())
                * left.stream().map(trial -> trial.preparation).distinct().count();
        boolean settled =
            left.size() == 1 && done >= 2 * FIRST_IMAGES && !left.get(0).isNearChance();
        if (settled || (done > 0 && work > ROUND_VALUES)) {
          task.advance(total - done);
          break;
        }
        run(logits, left, train.between(done, next), task);
        task.advance(Math.min(next, total) - done);
        left = unbeaten(left, EARLY_MARGIN);
      }
    }
    return unbeaten(left, FINAL_MARGIN);
  }

  private static void run(
      Scorer logits, List<Trial> trials, Examples examples, ProgressMeter task) {
    Map<Resize, ImageSet> decoded = new EnumMap<>(Resize.class);
    Map<Preparation, float[]> scores = new HashMap<>();
    for (Trial trial : trials) {
      InputFormat format = trial.preparation.format;
      ImageSet images =
          decoded.computeIfAbsent(
              format.resize(),
              resize -> new DecodedImages(examples, format, () -> task.advance(0)).readable());
      if (images.size() > 0) {
        trial.add(
            scores.computeIfAbsent(trial.preparation, way -> scores(logits, images, format)),
            images.labels());
      }
    }
  }

  static float[] scores(Scorer logits, ImageSet images, InputFormat format) {
    int classCount = logits.output().classCount();
    int batchSize = Inputs.batchSize(format);
    float[] all = new float[images.size() * classCount];
    for (int first = 0; first < images.size(); first += batchSize) {
      float[] batch =
          logits
              .output()
              .classScores(logits.uncheckedOutputs(images.inputs(first, batchSize, format)));
      System.arraycopy(batch, 0, all, first * classCount, batch.length);
    }
    return all;
  }

  private static List<Trial> unbeaten(List<Trial> trials, double margin) {
    Trial best = Collections.min(trials, Comparator.comparingDouble(Trial::loss));
    return filter(trials, trial -> !trial.isWorseThan(best, margin));
  }

  /** Those of some equally accurate trials whose input looks like what the model learned from. */
  List<Trial> mostFamiliar(ImageModel model, List<Trial> tied) {
    List<Preparation> matching =
        matchingBatchNorm(
            model,
            tied.stream().map(trial -> trial.preparation).distinct().collect(Collectors.toList()));
    List<Trial> left = filter(tied, trial -> matching.contains(trial.preparation));
    if (left.stream().allMatch(Trial::isSaturated) || !model.output().isKnownToBeClasses()) {
      return left;
    }
    left = filter(left, trial -> !trial.isSaturated());
    double least = left.stream().mapToDouble(Trial::unscaledLoss).min().orElseThrow();
    return filter(left, trial -> trial.unscaledLoss() <= least + UNSCALED_LOSS_SLACK);
  }

  /**
   * The ways that come nearest to the first batch norm's stored statistics; all, if there is none.
   */
  List<Preparation> matchingBatchNorm(ImageModel model, List<Preparation> ways) {
    Network whole = Network.of(model.network());
    List<Node> norms = whole.nodesOf(BatchNormalization.class);
    if (ways.size() == 1 || norms.isEmpty()) {
      return ways;
    }
    Node norm = norms.get(0);
    Network start = whole.rebuild(FusedForms.toFused(), DataType.FLOAT);
    Map<Resize, ImageSet> decoded = new EnumMap<>(Resize.class);
    Map<Preparation, Double> mismatches = new HashMap<>();
    for (Preparation way : ways) {
      ImageSet images =
          decoded.computeIfAbsent(
              way.format.resize(),
              resize ->
                  new DecodedImages(train.limit(2 * FIRST_IMAGES), way.format, () -> {})
                      .readable());
      mismatches.put(
          way,
          images.size() == 0
              ? 0
              : mismatch(
                  start,
                  norm,
                  Inputs.toBatch(images.inputs(0, images.size(), way.format), way.format)));
    }
    double least = Collections.min(mismatches.values());
    return filter(ways, way -> mismatches.getOrDefault(way, 0.0) <= 2 * least + MISMATCH_SLACK);
  }

  /**
   * A typical channel's squared shift of the mean, in deviations, and of the deviation's logarithm.
   */
  private static double mismatch(Network network, Node norm, INDArray batch) {
    ChannelMoments seen = momentsAt(network, norm.name(), batch);
    if (seen == null) {
      return 0;
    }
    double eps = ((BatchNormalization) requireNonNull(norm.config())).getEps();
    RunningStatistics stored = new RunningStatistics(norm.runtime());
    double[] means = stored.means();
    double[] variances = stored.variances();
    double[] gaps = new double[means.length];
    Arrays.setAll(
        gaps,
        c ->
            Math.pow(seen.means[c] - means[c], 2) / (variances[c] + eps)
                + Math.pow(Math.log((seen.variances[c] + eps) / (variances[c] + eps)) / 2, 2));
    Arrays.sort(gaps);
    // Dead channels match any input, and may be half of all.
    double gap = gaps[gaps.length * 3 / 4];
    return Double.isNaN(gap) ? Double.POSITIVE_INFINITY : gap;
  }

  /** Of a batch norm's input, running only the layers before it. Null if it has no variance. */
  private static @Nullable ChannelMoments momentsAt(Network network, String norm, INDArray batch) {
    List<Node> before =
        network.nodes().stream()
            .takeWhile(node -> !node.name().equals(norm))
            .collect(Collectors.toList());
    before.add(network.node(norm));
    List<ChannelMoments> parts = new ArrayList<>();
    try (Walker walker = new Walker(network)) {
      for (INDArray[] slice : Walker.slices(new INDArray[] {batch}, batch.size(0))) {
        walker.run(
            before,
            walker.named(slice),
            (at, input) -> {
              if (at.name().equals(norm) && ChannelMoments.canMeasure(at, input)) {
                parts.add(ChannelMoments.of(at, input));
              }
              return input;
            },
            values -> {});
      }
    }
    return parts.stream().reduce((earlier, later) -> later.pooledWith(earlier)).orElse(null);
  }

  private static <T> List<T> filter(List<T> items, Predicate<T> keep) {
    return items.stream().filter(keep).collect(Collectors.toList());
  }
}
