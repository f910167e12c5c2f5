package org.dl4jebs.compress.internal.model;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.BdOutput;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Head;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.search.internal.distillation.LogitNetworks;

/** A model ready for inference, whether DL4J or the packed model's engine runs it. */
public final class Scorer implements AutoCloseable {
  private final InputFormat format;
  private final List<String> classNames;
  private final List<Output> forms;
  private final Function<float[], List<float[]>> inference;
  private final Runnable closing;

  private Scorer(
      InputFormat format,
      List<String> classNames,
      List<Output> forms,
      Function<float[], List<float[]>> inference,
      Runnable closing) {
    this.format = format;
    this.classNames = classNames;
    this.forms = forms;
    this.inference = inference;
    this.closing = closing;
  }

  /** Runs a copy of the network on the fused path. */
  public static Scorer of(ImageModel model) {
    return of(model, Network.of(Ebs.accelerate(model.network())), model.outputs());
  }

  /** The same without a final softmax or sigmoid. */
  public static Scorer ofLogits(ImageModel model) {
    return of(
        model,
        LogitNetworks.forInference(Network.of(model.network())),
        model.outputs().stream().map(Output::beforeActivation).collect(Collectors.toList()));
  }

  private static Scorer of(ImageModel model, Network network, List<Output> forms) {
    return new Scorer(
        model.format(),
        model.classNames(),
        forms,
        inputs ->
            Stream.of(network.output(Inputs.toBatch(inputs, model.format())))
                .map(Tensors::toFloats)
                .collect(Collectors.toList()),
        () -> {});
  }

  /** Takes over the model, which normalizes its own input. */
  public static Scorer of(BdModel model) {
    List<Output> forms = new ArrayList<>();
    for (BdOutput output : model.outputs()) {
      boolean activated = output.activation() != BdOutput.Activation.OTHER;
      forms.add(
          new Output(
              output.name(),
              output.shape().stream().mapToLong(size -> size).toArray(),
              model.input().channelsLast(),
              activated ? Head.Kind.valueOf(output.activation().name()) : Head.Kind.RAW,
              activated));
    }
    return new Scorer(
        Inputs.raw(model.input()),
        model.classNames(),
        forms,
        inputs -> List.copyOf(model.predictAllBatch(inputs).values()),
        model::close);
  }

  /** What {@link #outputs} takes. */
  public InputFormat format() {
    return format;
  }

  /** Empty if the model stores none. */
  public List<String> classNames() {
    return classNames;
  }

  /** The first of {@link #forms}. */
  public Output output() {
    return forms.get(0);
  }

  /** What each output is like. */
  public List<Output> forms() {
    return forms;
  }

  /** Runs inputs that lie one after another, and returns their first outputs likewise. */
  public float[] outputs(float[] inputs) {
    return allOutputs(inputs).get(0);
  }

  /** The same for every output. */
  public List<float[]> allOutputs(float[] inputs) {
    List<float[]> outputs = inference.apply(inputs);
    for (float[] values : outputs) {
      if (IntStream.range(0, values.length).anyMatch(i -> Float.isNaN(values[i]))) {
        throw Code.BAD_MODEL
            .because(
                "The model's scores are not numbers (NaN). Check that it is trained, and its normalization.")
            .refusal();
      }
    }
    return outputs;
  }

  /** The first outputs of inputs that may not suit the model, and so may be NaN. */
  public float[] uncheckedOutputs(float[] inputs) {
    return inference.apply(inputs).get(0);
  }

  @Override
  public void close() {
    closing.run();
  }
}
