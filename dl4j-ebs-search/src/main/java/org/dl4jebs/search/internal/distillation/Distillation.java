package org.dl4jebs.search.internal.distillation;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import org.deeplearning4j.nn.api.Model;
import org.dl4jebs.layers.internal.network.Head;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Walker;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/** A teacher, and how far another network's outputs are from its own. */
public final class Distillation {
  private static final double LEAST_TEMPERATURE = 2;

  /** Logits that are spread wider than this, after the temperature, are little more than labels. */
  private static final double WIDEST_SPREAD = 2.5;

  private final Network teacher;
  private final List<Head> heads;
  private final List<long[]> shapes = new ArrayList<>();
  private final List<LogitLoss> losses = new ArrayList<>();

  /** The sample of features tells the scale of the teacher's outputs. */
  public Distillation(Model teacher, INDArray... sample) {
    heads = Head.of(Network.of(teacher));
    this.teacher = LogitNetworks.forInference(Network.of(teacher));
    INDArray[] outputs = this.teacher.output(sample);
    for (int i = 0; i < outputs.length; i++) {
      shapes.add(outputs[i].shape());
      losses.add(lossFor(heads.get(i), outputs[i]));
    }
  }

  private static LogitLoss lossFor(Head head, INDArray outputs) {
    int width = (int) outputs.size(head.channelAxis(outputs.rank()));
    double perPosition = (double) (outputs.size(0) * width) / (double) outputs.length();
    double spread = spread(head.rows(outputs), width, head.kind() == Head.Kind.SOFTMAX);
    if (!Double.isFinite(spread)) {
      throw new IllegalArgumentException(
          "The teacher's output '"
              + head.output().name()
              + "' is NaN or infinite: check that the data is normalized as in training, and that"
              + " the network has been trained");
    }
    if (head.kind() == Head.Kind.RAW) {
      return new LogitLoss(head.kind(), spread > 0 ? spread : 1, perPosition, false);
    }
    double temperature = Math.max(LEAST_TEMPERATURE, spread / WIDEST_SPREAD);
    LogitLoss loss =
        new LogitLoss(
            head.kind(), temperature, LEAST_TEMPERATURE * LEAST_TEMPERATURE * perPosition, false);
    // Or else a small foreground would be lost among the background's positions.
    return perPosition < 1 ? loss.balanced(head.rows(outputs), width) : loss;
  }

  /** The root mean square, about each row's mean where a softmax will ignore that. */
  private static double spread(float[] rows, int width, boolean centred) {
    double squares = 0;
    for (int start = 0; start < rows.length; start += width) {
      double mean = 0;
      for (int i = start; centred && i < start + width; i++) {
        mean += (double) rows[i] / width;
      }
      for (int i = start; i < start + width; i++) {
        squares += (rows[i] - mean) * (rows[i] - mean);
      }
    }
    return Math.sqrt(squares / rows.length);
  }

  /** A copy of the student whose loss takes the batches of {@link #withTargets}. */
  public Network trainable(Network student, INDArray... sample) {
    INDArray[] outputs =
        LogitNetworks.forInference(student).output(Walker.slices(sample, 1).get(0));
    for (int i = 0; i < Math.max(outputs.length, shapes.size()); i++) {
      if (outputs.length != shapes.size()
          || !perExample(outputs[i].shape()).equals(perExample(shapes.get(i)))) {
        throw new IllegalArgumentException(
            "The teacher's outputs have other shapes than the network's: use a teacher with the"
                + " same outputs");
      }
    }
    return LogitNetworks.forDistillation(
        student, losses, shapes.stream().map(shape -> shape.length).collect(Collectors.toList()));
  }

  private static String perExample(long[] shape) {
    return Arrays.toString(Arrays.copyOfRange(shape, 1, shape.length));
  }

  /** The batch with the teacher's logits in place of its labels. */
  public MultiDataSet withTargets(MultiDataSet batch) {
    return new org.nd4j.linalg.dataset.MultiDataSet(
        batch.getFeatures(),
        teacher.output(batch.getFeatures()),
        batch.getFeaturesMaskArrays(),
        null);
  }

  /** The loss of each example, in inference, of batches that came from {@link #withTargets}. */
  public double[] losses(Network student, List<MultiDataSet> batches) {
    Network logits = LogitNetworks.forInference(student);
    DoubleStream.Builder all = DoubleStream.builder();
    for (MultiDataSet batch : batches) {
      Arrays.stream(losses(batch.getLabels(), logits.output(batch.getFeatures()))).forEach(all);
    }
    return all.build().toArray();
  }

  /** The loss of each example, from the logits of each output. */
  public double[] losses(INDArray[] targets, INDArray[] outputs) {
    double[] sums = new double[(int) outputs[0].size(0)];
    for (int i = 0; i < outputs.length; i++) {
      Head head = heads.get(i);
      float[] values = head.rows(outputs[i]);
      int width = (int) outputs[i].size(head.channelAxis(outputs[i].rank()));
      double[] rows =
          losses.get(i).evaluate(head.rows(targets[i]), values, width, new float[values.length]);
      for (int row = 0; row < rows.length; row++) {
        sums[row / (rows.length / sums.length)] += rows[row];
      }
    }
    return sums;
  }

  /** The teacher's own copy, which puts out logits. */
  public Network logits() {
    return teacher;
  }
}
