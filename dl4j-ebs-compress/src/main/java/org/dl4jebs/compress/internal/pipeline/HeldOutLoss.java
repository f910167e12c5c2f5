package org.dl4jebs.compress.internal.pipeline;

import java.util.ArrayList;
import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.evaluation.ClassMeans;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.model.Scorer;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.search.internal.distillation.Distillation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/** Scores models on held-out training images. Every class counts alike, and lower is better. */
final class HeldOutLoss {
  private final ToDoubleFunction<ImageModel> loss;
  private final String description;

  private HeldOutLoss(ToDoubleFunction<ImageModel> loss, String description) {
    this.loss = loss;
    this.description = description;
  }

  /**
   * By the divergence from the teacher's outputs, which a few images measure far better than they
   * do accuracy, and which does not care that the teacher was trained on them.
   */
  static HeldOutLoss byTeacher(ImageModel teacher, ImageSet images) {
    InputFormat format = teacher.format();
    int batchSize = Inputs.batchSize(format);
    List<INDArray> features = new ArrayList<>();
    for (int first = 0; first < images.size(); first += batchSize) {
      features.add(Inputs.toBatch(images.inputs(first, batchSize, format), format));
    }
    Distillation distillation = new Distillation(teacher.network(), features.get(0));
    List<MultiDataSet> batches =
        features.stream()
            .map(
                batch ->
                    distillation.withTargets(new org.nd4j.linalg.dataset.MultiDataSet(batch, null)))
            .collect(Collectors.toList());
    return new HeldOutLoss(
        model ->
            ClassMeans.balanced(
                distillation.losses(Network.of(model.network()), batches),
                images.labels(),
                images.classCount()),
        Text.format(
            "the divergence from the teacher on %,d held-out training images", images.size()));
  }

  static HeldOutLoss byLabels(ImageSet images) {
    return new HeldOutLoss(
        model -> errorRate(model, images),
        Text.format("the error rate on %,d held-out training images", images.size()));
  }

  private static double errorRate(ImageModel model, ImageSet images) {
    double[] errors = new double[images.size()];
    int batchSize = Inputs.batchSize(model.format());
    try (Scorer scorer = Scorer.of(model)) {
      for (int first = 0; first < images.size(); first += batchSize) {
        int[] classes =
            scorer
                .output()
                .classes(scorer.uncheckedOutputs(images.inputs(first, batchSize, model.format())));
        for (int i = 0; i < classes.length; i++) {
          errors[first + i] = classes[i] == images.label(first + i) ? 0 : 1;
        }
      }
    }
    return ClassMeans.balanced(errors, images.labels(), images.classCount());
  }

  /** Infinite for a model whose outputs are not numbers. */
  double of(ImageModel model) {
    double value = loss.applyAsDouble(model);
    return Double.isNaN(value) ? Double.POSITIVE_INFINITY : value;
  }

  @Override
  public String toString() {
    return description;
  }
}
