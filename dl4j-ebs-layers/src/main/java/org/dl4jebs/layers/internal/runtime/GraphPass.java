package org.dl4jebs.layers.internal.runtime;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.internal.network.NeededGradients;
import org.dl4jebs.layers.internal.quantizer.Mixture;
import org.dl4jebs.layers.internal.quantizer.Noise;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.dl4jebs.layers.internal.quantizer.QuantizerGraph;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Runs a quantized layer as its SameDiff graph, on any backend. */
final class GraphPass implements Pass {
  private static final String INPUT = "input";
  private static final String OUTPUT = "output";
  private static final String OUTPUT_GRADIENT = "outputGradient";

  private final Computation computation;
  private final Map<String, INDArray> params;
  private final SameDiff graph = SameDiff.create();
  private final List<String> learned = new ArrayList<>();
  private final List<String> fixed = new ArrayList<>();
  private final List<String> mixed = new ArrayList<>();
  private boolean differentiated;

  /** Bakes in the layer's bitwidths as they are now. */
  GraphPass(
      QuantizedLayer layer,
      Computation computation,
      Map<String, INDArray> params,
      DataType type,
      int inputRank) {
    this.computation = computation;
    this.params = params;
    Map<String, SDVariable> variables = new HashMap<>();
    params.forEach(
        (name, values) -> {
          if (Params.isStrengths(name)) {
            if (Mixture.bitsInUse(layer, name).length == 1) {
              return;
            }
            mixed.add(name);
            String noise = QuantizerGraph.noiseOf(name);
            variables.put(noise, graph.placeHolder(noise, type, values.shape()));
          } else if (isRead(layer, name)) {
            (isLearned(layer, name) ? learned : fixed).add(name);
          }
          variables.put(name, graph.placeHolder(name, type, values.shape()));
        });
    if (!mixed.isEmpty()) {
      variables.put(QuantizerGraph.SHARPNESS, graph.placeHolder(QuantizerGraph.SHARPNESS, type, 1));
    }
    long[] anySize = new long[inputRank];
    Arrays.fill(anySize, -1);
    SDVariable output =
        computation.define(
            new QuantizerGraph(graph, variables, layer), graph.placeHolder(INPUT, type, anySize));
    graph
        .identity(OUTPUT, output)
        .mul(graph.placeHolder(OUTPUT_GRADIENT, type, anySize))
        .sum()
        .markAsLoss();
  }

  /** A layer that was left in float has no use for its quantizers' parameters. */
  private static boolean isRead(QuantizedLayer layer, String name) {
    return layer.fixedBits().filter(Bits::isFloat).isEmpty()
        || name.equals(Params.WEIGHTS)
        || name.equals(Params.BIAS);
  }

  private static boolean isLearned(QuantizedLayer layer, String name) {
    return !name.equals(Params.LOG_SCALES)
        || Mixture.bitsInUse(layer, Params.WEIGHT_STRENGTHS).length == 1;
  }

  @Override
  @SuppressWarnings("try")
  public INDArray forward(INDArray input, Noise noise, boolean training, LayerWorkspaceMgr memory) {
    INDArray output;
    try (MemoryWorkspace outside = Nd4j.getWorkspaceManager().scopeOutOfWorkspaces()) {
      output = graph.outputSingle(feed(input, noise), OUTPUT);
      forget(graph);
    }
    return memory.dup(ArrayType.ACTIVATIONS, output, 'c');
  }

  @Override
  @SuppressWarnings("try")
  public INDArray backward(
      INDArray input,
      INDArray outputGradient,
      Noise noise,
      NeededGradients needed,
      Map<String, INDArray> gradients,
      LayerWorkspaceMgr memory) {
    List<String> names = new ArrayList<>(needed.weights() ? learned : mixed);
    names.add(INPUT);
    Map<String, INDArray> results;
    try (MemoryWorkspace outside = Nd4j.getWorkspaceManager().scopeOutOfWorkspaces()) {
      differentiate();
      Map<String, INDArray> feed = feed(input, noise);
      feed.put(OUTPUT_GRADIENT, outputGradient.dup('c'));
      results = graph.calculateGradients(feed, names);
      forget(graph.getFunction("grad"));
    }
    gradients.forEach(
        (name, target) -> {
          if (results.containsKey(name)) {
            target.assign(results.get(name).reshape(target.shape()));
          }
        });
    return memory.dup(ArrayType.ACTIVATION_GRAD, results.get(INPUT), 'c');
  }

  /** A graph would otherwise keep every tensor of its last run, in each layer of the network. */
  private static void forget(SameDiff graph) {
    graph.getSessions().clear();
    graph.clearPlaceholders(true);
    graph.clearOpInputs();
  }

  private void differentiate() {
    if (!differentiated) {
      String[] names =
          Stream.of(learned, mixed, List.of(INPUT)).flatMap(List::stream).toArray(String[]::new);
      Silence.during(() -> graph.createGradFunction(names));
      differentiated = true;
    }
  }

  /** Copies, since SameDiff keeps its inputs after their workspace has closed. */
  private Map<String, INDArray> feed(INDArray input, Noise noise) {
    computation.checkInput(input.shape());
    Map<String, INDArray> feed = new HashMap<>();
    feed.put(INPUT, input.dup('c'));
    Stream.concat(learned.stream(), fixed.stream())
        .forEach(name -> feed.put(name, requireNonNull(params.get(name)).dup('c')));
    for (String name : mixed) {
      INDArray strengths = requireNonNull(params.get(name));
      feed.put(name, strengths.dup('c'));
      feed.put(
          QuantizerGraph.noiseOf(name),
          Nd4j.createFromArray(noise.sample(name, (int) strengths.length()))
              .castTo(input.dataType()));
      feed.put(
          QuantizerGraph.SHARPNESS,
          Nd4j.createFromArray(noise.sharpness()).castTo(input.dataType()));
    }
    return feed;
  }
}
