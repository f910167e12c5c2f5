package org.dl4jebs.compress.internal.model;

import java.util.List;
import java.util.function.UnaryOperator;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Head;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.search.internal.distillation.LogitNetworks;

/** A model ready for inference, whether DL4J or the packed model's engine runs it. */
public final class Scorer implements AutoCloseable {
  private final InputFormat format;
  private final List<String> classNames;
  private final Output output;
  private final UnaryOperator<float[]> inference;
  private final Runnable closing;

  private Scorer(
      InputFormat format,
      List<String> classNames,
      Output output,
      UnaryOperator<float[]> inference,
      Runnable closing) {
    this.format = format;
    this.classNames = classNames;
    this.output = output;
    this.inference = inference;
    this.closing = closing;
  }

  /** Runs a copy of the network on the fused path. */
  public static Scorer of(ImageModel model) {
    return of(model, Network.of(Ebs.accelerate(model.network())), model.output());
  }

  /** The same without a final softmax or sigmoid. */
  public static Scorer ofLogits(ImageModel model) {
    return of(
        model,
        LogitNetworks.forInference(Network.of(model.network())),
        model.output().beforeActivation());
  }

  private static Scorer of(ImageModel model, Network network, Output output) {
    return new Scorer(
        model.format(),
        model.classNames(),
        output,
        inputs -> Tensors.toFloats(network.output(Inputs.toBatch(inputs, model.format()))[0]),
        () -> {});
  }

  /** Takes over the model, which normalizes its own input. */
  public static Scorer of(BdModel model) {
    Output output =
        new Output(
            model.outputSize(),
            model.outputChannels(),
            model.input().channelsLast(),
            model.endsInSigmoid() ? Head.Kind.SIGMOID : Head.Kind.RAW,
            model.endsInSigmoid());
    return new Scorer(
        Inputs.raw(model.input()), model.classNames(), output, model::predictBatch, model::close);
  }

  /** What {@link #outputs} takes. */
  public InputFormat format() {
    return format;
  }

  /** Empty if the model stores none. */
  public List<String> classNames() {
    return classNames;
  }

  public Output output() {
    return output;
  }

  /** Runs inputs that lie one after another, and returns their outputs likewise. */
  public float[] outputs(float[] inputs) {
    float[] outputs = uncheckedOutputs(inputs);
    for (float value : outputs) {
      if (Float.isNaN(value)) {
        throw new IllegalArgumentException(
            "The model's scores are not numbers (NaN). Check that it is trained, and its"
                + " normalization.");
      }
    }
    return outputs;
  }

  /** The same for inputs that may not suit the model, whose outputs may then be NaN. */
  public float[] uncheckedOutputs(float[] inputs) {
    return inference.apply(inputs);
  }

  @Override
  public void close() {
    closing.run();
  }
}
