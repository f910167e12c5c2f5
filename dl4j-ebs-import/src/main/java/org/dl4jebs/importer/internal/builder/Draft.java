package org.dl4jebs.importer.internal.builder;

import static java.util.Objects.requireNonNull;
import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.weights.WeightInit;
import org.dl4jebs.importer.internal.operations.BatchNorm;
import org.dl4jebs.importer.internal.operations.Convolution;
import org.dl4jebs.importer.internal.operations.Dense;
import org.dl4jebs.importer.internal.operations.Input;
import org.dl4jebs.importer.internal.operations.LearnedRectifier;
import org.dl4jebs.importer.internal.operations.Limits;
import org.dl4jebs.importer.internal.operations.Operation;
import org.dl4jebs.importer.internal.operations.TransposedConvolution;
import org.dl4jebs.nn.RearrangementVertex;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** A DL4J graph while its layers are added, and their weights until it has room for them. */
final class Draft {
  final boolean channelsLast;
  final CNN2DFormat format;
  final boolean convolves;

  // With no input types, DL4J adds no preprocessors and changes no layer's sizes or layout.
  private final GraphBuilder graph =
      new NeuralNetConfiguration.Builder().seed(0).weightInit(WeightInit.ZERO).graphBuilder();
  private final Map<Operation, String> results = new HashMap<>();
  private final Map<String, Operation> owners = new HashMap<>();
  private final Set<String> taken = new HashSet<>();
  private final Map<String, Integer> suffixes = new HashMap<>();
  private final List<Consumer<ComputationGraph>> assignments = new ArrayList<>();
  private final Set<String> reserved;
  private long weightCount;

  Draft(List<Operation> operations, boolean channelsLast, List<String> outputNames) {
    this.channelsLast = channelsLast;
    convolves = operations.stream().anyMatch(Convolution.class::isInstance);
    format = channelsLast ? CNN2DFormat.NHWC : CNN2DFormat.NCHW;
    operations.forEach(
        x -> owners.merge(x.name, x, (earlier, later) -> keepsItsName(earlier) ? earlier : later));
    // Programs ask for outputs by name, so those names go to no other layer.
    reserved = new HashSet<>(outputNames);
    taken.addAll(reserved);
  }

  private static boolean keepsItsName(Operation x) {
    return x instanceof Input
        || x instanceof Convolution
        || x instanceof TransposedConvolution
        || x instanceof Dense
        || x instanceof BatchNorm
        || x instanceof LearnedRectifier;
  }

  /** The name of an operation's main layer. */
  String name(Operation x) {
    return x.equals(owners.get(x.name)) && taken.add(x.name) ? x.name : unusedName(x.name);
  }

  /** The name of a further layer that an operation needs. */
  String name(Operation x, String role) {
    return unusedName(x.name + "_" + role);
  }

  String outputName(String wanted) {
    return reserved.remove(wanted) ? wanted : unusedName(wanted);
  }

  String unusedName(String wanted) {
    require(taken.size() < 2 * Limits.OPERATIONS, "the model needs too many layers");
    String name = wanted;
    while (owners.containsKey(name) || !taken.add(name)) {
      name = wanted + "_" + suffixes.merge(wanted, 1, Integer::sum);
    }
    return name;
  }

  boolean has(Operation x) {
    return results.containsKey(x);
  }

  /** The name of the layer that gives an operation's result. */
  String result(Operation x) {
    return requireNonNull(results.get(x));
  }

  /**
   * Notes the result of {@code last}, and that the operations since {@code first} need no layer.
   */
  void done(Operation first, Operation last, String result) {
    for (Operation x = last; !x.equals(first); x = x.input()) {
      results.put(x, result);
    }
    results.put(first, result);
  }

  String input(Input input) {
    String name = name(input);
    graph.addInputs(name);
    if (!input.isFlattened) {
      return name;
    }
    int[] all = {input.shape.size()};
    return add(
        name(input, "image"),
        new RearrangementVertex(all, new int[] {0}, input.shape.sizes(channelsLast), format),
        name);
  }

  String add(String name, Layer layer, String input) {
    graph.addLayer(name, layer, input);
    return name;
  }

  String add(String name, GraphVertex vertex, String... inputs) {
    graph.addVertex(name, vertex, inputs);
    return name;
  }

  /** Sets a parameter, from values in the order of its axes. */
  void set(String layer, String parameter, float @Nullable [] values) {
    if (values != null) {
      set(layer, parameter, values.length, () -> values);
    }
  }

  /** For values that must be reordered, so that only one such copy is in memory at a time. */
  void set(String layer, String parameter, long count, Supplier<float[]> values) {
    weightCount += count;
    require(
        weightCount <= Limits.WEIGHTS, "the model has more than " + Limits.WEIGHTS + " weights");
    assignments.add(
        network -> {
          INDArray target = network.getLayer(layer).getParam(parameter);
          try (INDArray flat = Nd4j.createFromArray(values.get())) {
            target.assign(flat.reshape('c', target.shape()));
          }
        });
  }

  ComputationGraph finish(List<String> outputs, List<String> layerOrder) {
    // The order of the vertices decides that of the parameters, which checkpoints depend on.
    Map<String, GraphVertex> ordered = new LinkedHashMap<>();
    for (String name : layerOrder) {
      if (graph.getVertices().containsKey(name)) {
        ordered.put(name, graph.getVertices().get(name));
      }
    }
    ordered.putAll(graph.getVertices());
    graph.setVertices(ordered);
    // An input that no output needs is still an input.
    graph
        .setOutputs(outputs.toArray(String[]::new))
        .allowDisconnected(true)
        .validateOutputLayerConfig(false);
    ComputationGraph network = new ComputationGraph(graph.build());
    network.init();
    assignments.forEach(assignment -> assignment.accept(network));
    return network;
  }
}
