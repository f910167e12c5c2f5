package org.dl4jebs.layers.internal.network;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Objects;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.graph.FrozenVertex;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import org.deeplearning4j.nn.layers.wrapper.BaseWrapperLayer;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A layer or other vertex of a network, with DL4J's frozen wrappers taken off. */
public final class Node {
  private final String name;
  private final List<String> inputs;
  private final org.deeplearning4j.nn.api.@Nullable Layer wrapped;
  private final @Nullable GraphVertex vertex;
  private final @Nullable InputPreProcessor preProcessor;

  Node(
      String name,
      List<String> inputs,
      org.deeplearning4j.nn.api.@Nullable Layer wrapped,
      @Nullable GraphVertex vertex,
      @Nullable InputPreProcessor preProcessor) {
    this.name = name;
    this.inputs = List.copyOf(inputs);
    this.wrapped = wrapped;
    this.vertex = vertex;
    this.preProcessor = preProcessor;
  }

  public String name() {
    return name;
  }

  /** The names of the nodes or network inputs that it reads. */
  public List<String> inputs() {
    return inputs;
  }

  /** What reshapes a layer's input first, if anything. */
  public @Nullable InputPreProcessor preProcessor() {
    return preProcessor;
  }

  /** The configuration of a vertex that is not a layer. */
  public @Nullable GraphVertex vertex() {
    return vertex instanceof FrozenVertex ? ((FrozenVertex) vertex).getUnderlying() : vertex;
  }

  /** The configuration of a layer; null for any other vertex. */
  public @Nullable Layer config() {
    return wrapped == null ? null : thawed(runtime().conf().getLayer());
  }

  /** The running layer. Only for a node that has a {@link #config}. */
  public org.deeplearning4j.nn.api.Layer runtime() {
    org.deeplearning4j.nn.api.Layer layer = requireNonNull(wrapped, name);
    while (isFreezer(layer)) {
      layer = ((BaseWrapperLayer) layer).getUnderlying();
    }
    return layer;
  }

  /** A live view of one of a layer's parameters. */
  public INDArray param(String key) {
    return requireNonNull(runtime().getParam(key), key);
  }

  public boolean isFrozen() {
    return vertex instanceof FrozenVertex || isFreezer(wrapped);
  }

  /** Whether it is frozen in the way that ends the backward pass. */
  public boolean stopsGradients() {
    return vertex instanceof FrozenVertex
        || wrapped instanceof org.deeplearning4j.nn.layers.FrozenLayer;
  }

  /** Wraps a replacement for this layer the way this layer is wrapped. */
  public Layer withFreezing(Layer replacement) {
    if (!isFrozen()) {
      return replacement;
    }
    Layer frozen =
        wrapped instanceof org.deeplearning4j.nn.layers.FrozenLayer
            ? new FrozenLayer(replacement)
            : new FrozenLayerWithBackprop(replacement);
    frozen.setLayerName(Objects.requireNonNullElse(replacement.getLayerName(), name));
    return frozen;
  }

  /** Wraps a replacement for this vertex the way this vertex is wrapped. */
  public GraphVertex withFreezing(GraphVertex replacement) {
    return isFrozen() ? new FrozenVertex(replacement) : replacement;
  }

  private static boolean isFreezer(org.deeplearning4j.nn.api.@Nullable Layer layer) {
    return layer instanceof org.deeplearning4j.nn.layers.FrozenLayer
        || layer instanceof org.deeplearning4j.nn.layers.FrozenLayerWithBackprop;
  }

  static Layer thawed(Layer config) {
    if (config instanceof FrozenLayer) {
      return thawed(((FrozenLayer) config).getLayer());
    }
    return config instanceof FrozenLayerWithBackprop
        ? thawed(((FrozenLayerWithBackprop) config).getUnderlying())
        : config;
  }
}
