package org.dl4jebs.layers.internal.runtime;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.internal.network.NeededGradients;
import org.dl4jebs.layers.internal.quantizer.Mixture;
import org.dl4jebs.layers.internal.quantizer.Noise;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.dl4jebs.layers.internal.quantizer.QuantizerGraph;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** A layer's weight quantizer as a SameDiff graph. It bakes in the bitwidths as they are now. */
final class WeightGraph {
  private static final String QUANTIZED = "quantized";
  private static final String INCOMING = "incoming";

  private final Map<String, INDArray> params;
  private final DataType type;
  private final SameDiff graph = SameDiff.create();
  private final List<String> learned = new ArrayList<>(List.of(Params.WEIGHTS));
  private final boolean mixes;
  private boolean differentiated;

  WeightGraph(QuantizedWeightLayer layer, Map<String, INDArray> params, DataType type) {
    this.params = params;
    this.type = type;
    mixes = Mixture.bitsInUse(layer, Params.WEIGHT_STRENGTHS).length > 1;
    Map<String, SDVariable> variables = new HashMap<>();
    params.forEach(
        (name, values) -> variables.put(name, graph.placeHolder(name, type, values.shape())));
    if (mixes) {
      String noise = QuantizerGraph.noiseOf(Params.WEIGHT_STRENGTHS);
      variables.put(noise, graph.placeHolder(noise, type, param(Params.WEIGHT_STRENGTHS).shape()));
      variables.put(QuantizerGraph.SHARPNESS, graph.placeHolder(QuantizerGraph.SHARPNESS, type, 1));
    } else if (params.containsKey(Params.LOG_SCALES)) {
      learned.add(Params.LOG_SCALES);
    }
    SDVariable quantized =
        graph.identity(QUANTIZED, new QuantizerGraph(graph, variables, layer).quantizeWeights());
    quantized
        .mul(graph.placeHolder(INCOMING, type, param(Params.WEIGHTS).shape()))
        .sum()
        .markAsLoss();
  }

  INDArray quantize(Noise noise) {
    INDArray quantized = graph.outputSingle(feed(noise), QUANTIZED);
    forget(graph);
    return quantized;
  }

  /** Takes the quantized weights' gradient back to the parameters that need one. */
  void backpropagate(
      INDArray gradient, Noise noise, NeededGradients needed, Map<String, INDArray> gradients) {
    if (!needed.weights() && !mixes) {
      return;
    }
    if (!differentiated) {
      String[] names =
          Stream.concat(learned.stream(), Stream.of(Params.WEIGHT_STRENGTHS).filter(name -> mixes))
              .toArray(String[]::new);
      Silence.during(() -> graph.createGradFunction(names));
      differentiated = true;
    }
    Map<String, INDArray> feed = feed(noise);
    feed.put(INCOMING, gradient.dup('c'));
    graph
        .calculateGradients(feed, needed.weights() ? learned : List.of(Params.WEIGHT_STRENGTHS))
        .forEach(
            (name, values) -> {
              INDArray target = requireNonNull(gradients.get(name));
              target.assign(values.reshape(target.shape()));
            });
    forget(graph.getFunction("grad"));
  }

  /** A graph would otherwise keep every tensor of its last run, in each layer of the network. */
  private static void forget(SameDiff graph) {
    graph.getSessions().clear();
    graph.clearPlaceholders(true);
    graph.clearOpInputs();
  }

  /** Copies, since SameDiff takes its inputs for its own. */
  private Map<String, INDArray> feed(Noise noise) {
    Map<String, INDArray> feed = new HashMap<>();
    params.forEach((name, values) -> feed.put(name, values.dup('c')));
    if (mixes) {
      double[] sample =
          noise.sample(Params.WEIGHT_STRENGTHS, (int) param(Params.WEIGHT_STRENGTHS).length());
      feed.put(
          QuantizerGraph.noiseOf(Params.WEIGHT_STRENGTHS),
          Nd4j.createFromArray(sample).castTo(type));
      feed.put(QuantizerGraph.SHARPNESS, Nd4j.createFromArray(noise.sharpness()).castTo(type));
    }
    return feed;
  }

  private INDArray param(String name) {
    return requireNonNull(params.get(name));
  }
}
