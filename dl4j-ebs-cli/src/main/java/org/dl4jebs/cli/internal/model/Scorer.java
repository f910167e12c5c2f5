package org.dl4jebs.cli.internal.model;

import java.util.List;
import java.util.function.UnaryOperator;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.cli.internal.data.ChannelOrder;
import org.dl4jebs.cli.internal.data.InputFormat;
import org.dl4jebs.cli.internal.data.InputShape;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.layers.internal.Network;
import org.dl4jebs.layers.internal.Tensors;

/** A classifier ready for inference, whether DL4J or the packed model's engine runs it. */
public final class Scorer implements AutoCloseable {
  private final InputFormat format;
  private final List<String> classNames;
  private final int classCount;
  private final UnaryOperator<float[]> scoring;
  private final Runnable closing;

  private Scorer(
      InputFormat format,
      List<String> classNames,
      int classCount,
      UnaryOperator<float[]> scoring,
      Runnable closing) {
    this.format = format;
    this.classNames = classNames;
    this.classCount = classCount;
    this.scoring = scoring;
    this.closing = closing;
  }

  /** Runs a copy of the network on the fused path. */
  public static Scorer of(ImageModel model) {
    Network network = Network.of(Ebs.accelerate(model.network()));
    InputFormat format = model.format();
    return new Scorer(
        format,
        model.classNames(),
        model.classCount(),
        inputs -> Tensors.toFloats(network.output(format.toBatch(inputs))[0]),
        () -> {});
  }

  /** Takes over the model, which normalizes its own input. */
  public static Scorer of(BdModel model) {
    org.dl4jebs.bd.InputFormat input = model.input();
    InputFormat raw =
        InputFormat.raw(
            new InputShape(input.channels(), input.height(), input.width()),
            input.channelOrder() == org.dl4jebs.bd.ChannelOrder.BGR
                ? ChannelOrder.BGR
                : ChannelOrder.RGB);
    return new Scorer(
        new InputFormat(
            raw.shape(), raw.order(), input.channelsLast(), raw.means(), raw.deviations()),
        model.classNames(),
        model.outputSize(),
        model::predictBatch,
        model::close);
  }

  public InputFormat format() {
    return format;
  }

  /** Empty if the model stores none. */
  public List<String> classNames() {
    return classNames;
  }

  public int classCount() {
    return classCount;
  }

  /** Scores inputs that lie one after another, and returns their scores likewise. */
  public float[] scores(float[] inputs) {
    float[] scores = scoring.apply(inputs);
    for (float score : scores) {
      if (Float.isNaN(score)) {
        throw new IllegalArgumentException(
            "The model's scores are not numbers (NaN). Check that it is trained, and its"
                + " normalization.");
      }
    }
    return scores;
  }

  @Override
  public void close() {
    closing.run();
  }
}
