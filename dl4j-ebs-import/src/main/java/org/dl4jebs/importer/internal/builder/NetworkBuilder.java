package org.dl4jebs.importer.internal.builder;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.CnnLossLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jebs.importer.internal.operations.Activation;
import org.dl4jebs.importer.internal.operations.BatchNorm;
import org.dl4jebs.importer.internal.operations.Blueprint;
import org.dl4jebs.importer.internal.operations.ChannelSelection;
import org.dl4jebs.importer.internal.operations.Combination;
import org.dl4jebs.importer.internal.operations.Concatenation;
import org.dl4jebs.importer.internal.operations.Convolution;
import org.dl4jebs.importer.internal.operations.Dense;
import org.dl4jebs.importer.internal.operations.GlobalPooling;
import org.dl4jebs.importer.internal.operations.Input;
import org.dl4jebs.importer.internal.operations.LearnedRectifier;
import org.dl4jebs.importer.internal.operations.LocalNormalization;
import org.dl4jebs.importer.internal.operations.Operation;
import org.dl4jebs.importer.internal.operations.Padding;
import org.dl4jebs.importer.internal.operations.Pooling;
import org.dl4jebs.importer.internal.operations.Rearrangement;
import org.dl4jebs.importer.internal.operations.Refusal;
import org.dl4jebs.importer.internal.operations.Resizing;
import org.dl4jebs.importer.internal.operations.Scale;
import org.dl4jebs.importer.internal.operations.TransposedConvolution;
import org.dl4jebs.importer.internal.operations.UnitLength;
import org.dl4jebs.nn.ActivationChannelLogSoftmax;
import org.dl4jebs.nn.ActivationChannelSoftmax;
import org.dl4jebs.nn.LossSigmoidLogits;
import org.dl4jebs.nn.LossSoftmaxLogits;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.activations.impl.ActivationSigmoid;
import org.nd4j.linalg.activations.impl.ActivationSoftmax;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossBinaryXENT;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;
import org.nd4j.linalg.lossfunctions.impl.LossMSE;

/** Builds the DL4J graph of a blueprint. */
public final class NetworkBuilder {
  private final Blueprint blueprint;
  private final Wiring wiring;
  private final Draft draft;
  private final WeightLayers weightLayers;

  /** Final softmaxes and sigmoids, which train best in the loss layer. */
  private final Set<Operation> leftToOutputs;

  private NetworkBuilder(Blueprint blueprint) {
    this.blueprint = blueprint;
    wiring = new Wiring(blueprint);
    draft = new Draft(wiring.operations, blueprint.channelsLast, blueprint.outputNames);
    leftToOutputs =
        blueprint.outputs.stream()
            .filter(
                x ->
                    (is(x, ActivationSoftmax.class) || is(x, ActivationSigmoid.class))
                        && wiring.readersOf(x).isEmpty())
            .collect(Collectors.toSet());
    weightLayers = new WeightLayers(draft, wiring, leftToOutputs);
  }

  /**
   * Builds the graph, with a loss layer at each output.
   *
   * @param leftOut the start of the model, if the graph is to take what that gives
   * @param givesLogits whether outputs that end in no softmax or sigmoid are scores of classes
   */
  public static ComputationGraph build(
      Blueprint blueprint, @Nullable Preparation leftOut, boolean givesLogits) {
    NetworkBuilder builder = new NetworkBuilder(blueprint);
    Draft draft = builder.draft;
    for (Input input : blueprint.inputs) {
      draft.done(input, leftOut == null ? input : leftOut.last, draft.input(input));
    }
    for (Operation x : builder.wiring.operations) {
      try {
        if (!draft.has(x) && !builder.leftToOutputs.contains(x)) {
          builder.add(x);
        }
      } catch (Refusal refusal) {
        throw refusal.at("layer '" + x.name + "'");
      }
    }
    List<String> outputs = new ArrayList<>();
    for (int i = 0; i < blueprint.outputs.size(); i++) {
      outputs.add(builder.addOutput(i, givesLogits));
    }
    return draft.finish(outputs, blueprint.layerOrder);
  }

  private static boolean is(Operation x, Class<? extends IActivation> function) {
    return x instanceof Activation && function.isInstance(((Activation) x).function);
  }

  private void add(Operation x) {
    if (x instanceof Convolution) {
      weightLayers.convolution((Convolution) x);
    } else if (x instanceof TransposedConvolution) {
      weightLayers.transposedConvolution((TransposedConvolution) x);
    } else if (x instanceof Dense) {
      weightLayers.dense((Dense) x);
    } else if (x instanceof BatchNorm) {
      weightLayers.batchNorm((BatchNorm) x);
    } else if (x instanceof LearnedRectifier) {
      weightLayers.learnedRectifier((LearnedRectifier) x);
    } else if (x instanceof Scale) {
      Scaling scaling = Scaling.none(x.input()).then((Scale) x).extended(wiring);
      draft.done(x, scaling.last, Vertices.scaling(draft, x, scaling));
    } else {
      draft.done(x, x, withoutWeights(x));
    }
  }

  private String withoutWeights(Operation x) {
    if (x instanceof Activation) {
      return draft.add(
          draft.name(x), new ActivationLayer(function((Activation) x)), draft.result(x.input()));
    } else if (x instanceof Pooling) {
      return ImageLayers.pooling(draft, (Pooling) x);
    } else if (x instanceof GlobalPooling) {
      return ImageLayers.globalPooling(draft, (GlobalPooling) x);
    } else if (x instanceof Padding) {
      return ImageLayers.padding(draft, (Padding) x);
    } else if (x instanceof Resizing) {
      return ImageLayers.resizing(draft, (Resizing) x);
    } else if (x instanceof LocalNormalization) {
      return ImageLayers.localNormalization(draft, (LocalNormalization) x);
    } else if (x instanceof Combination) {
      return Vertices.combination(draft, (Combination) x);
    } else if (x instanceof Concatenation) {
      return Vertices.concatenation(draft, (Concatenation) x);
    } else if (x instanceof ChannelSelection) {
      return Vertices.selection(draft, x, ((ChannelSelection) x).channels);
    } else if (x instanceof UnitLength) {
      return Vertices.unitLength(draft, (UnitLength) x);
    }
    return Vertices.rearrangement(draft, (Rearrangement) x);
  }

  private IActivation function(Activation x) {
    if (is(x, ActivationChannelLogSoftmax.class)) {
      return new ActivationChannelLogSoftmax(draft.format);
    }
    return ImageLayers.isSoftmaxOfImage(x)
        ? new ActivationChannelSoftmax(draft.format)
        : x.function;
  }

  private String addOutput(int index, boolean givesLogits) {
    Operation x = blueprint.outputs.get(index);
    boolean activates = leftToOutputs.contains(x);
    IActivation function = activates ? ((Activation) x).function : new ActivationIdentity();
    ILossFunction loss = loss(x, givesLogits);
    Layer layer =
        x.shape.isImage
            ? new CnnLossLayer.Builder(loss).format(draft.format).activation(function).build()
            : new LossLayer.Builder(loss).activation(function).build();
    String name;
    if (!blueprint.outputNames.isEmpty()) {
      name = draft.outputName(blueprint.outputNames.get(index));
    } else {
      name =
          activates && !x.name.equals(x.input().name)
              ? draft.name(x)
              : draft.unusedName(x.name + "/output");
    }
    return draft.add(name, layer, draft.result(activates ? x.input() : x));
  }

  private ILossFunction loss(Operation x, boolean givesLogits) {
    if (is(x, ActivationSoftmax.class)) {
      return new LossMCXENT();
    } else if (is(x, ActivationSigmoid.class)) {
      return new LossBinaryXENT();
    } else if (blueprint.sigmoidLogits.contains(x) || (givesLogits && x.shape.channels == 1)) {
      return new LossSigmoidLogits();
    }
    boolean named =
        !x.shape.isImage && x.shape.channels > 1 && x.shape.channels == blueprint.classNames.size();
    return givesLogits
            || named
            || blueprint.softmaxLogits.contains(x)
            || is(x, ActivationChannelLogSoftmax.class)
        ? new LossSoftmaxLogits()
        : new LossMSE();
  }
}
