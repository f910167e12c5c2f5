package org.dl4jebs.search.internal.distillation;

import java.util.Arrays;
import java.util.function.UnaryOperator;
import org.deeplearning4j.nn.api.Model;
import org.dl4jebs.layers.internal.network.FusedForms;
import org.dl4jebs.layers.internal.network.Network;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/** Distillation: mixes a teacher's outputs for each augmented image into its label. */
public final class LabelRefinery implements UnaryOperator<MultiDataSet> {
  private final Network teacher;
  private final double share;

  public LabelRefinery(Model teacher, double share) {
    this.teacher = Network.of(teacher).rebuild(FusedForms.toFused(), DataType.FLOAT);
    this.share = share;
  }

  @Override
  public MultiDataSet apply(MultiDataSet batch) {
    INDArray[] labels = batch.getLabels();
    INDArray[] taught = teacher.output(batch.getFeatures());
    for (int i = 0; i < Math.max(labels.length, taught.length); i++) {
      if (labels.length != taught.length || !taught[i].equalShapes(labels[i])) {
        throw new IllegalArgumentException(
            "The teacher's outputs do not have the shape of the labels, "
                + Arrays.toString(labels[0].shape())
                + ": use a teacher trained on the same classes, or set retrain.distillation to 0");
      }
      taught[i] = taught[i].castTo(labels[i].dataType()).muli(share).addi(labels[i].mul(1 - share));
    }
    return new org.nd4j.linalg.dataset.MultiDataSet(
        batch.getFeatures(), taught, batch.getFeaturesMaskArrays(), batch.getLabelsMaskArrays());
  }
}
