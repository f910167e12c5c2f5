package org.dl4jebs.layers.internal.network;

import static java.util.Objects.requireNonNull;

import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.updater.BaseMultiLayerUpdater;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.dl4jebs.layers.internal.files.Spelling;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/** One view of DL4J's two kinds of network, which have next to no interface in common. */
public abstract class Network {
  /** Chooses each node's configuration in a rebuilt network. */
  public interface Rewrite {
    /**
     * Gets a private copy of the layer's configuration, not frozen; {@link Node#withFreezing} makes
     * the result frozen again if the layer was.
     */
    Layer layer(Node node, Layer config);

    /** The same for a vertex that is not a layer, but its configuration is not a copy. */
    default GraphVertex vertex(Node node, GraphVertex config) {
      return node.withFreezing(config);
    }

    /** A named layer to put before a layer, which takes over that one's input and preprocessor. */
    default Optional<Layer> before(Node node) {
      return Optional.empty();
    }
  }

  Network() {}

  public static Network of(Model model) {
    if (model instanceof ComputationGraph && ((ComputationGraph) model).getLayers() != null) {
      return new GraphNetwork((ComputationGraph) model);
    }
    if (model instanceof MultiLayerNetwork && ((MultiLayerNetwork) model).isInitCalled()) {
      return new StackNetwork((MultiLayerNetwork) model);
    }
    throw new IllegalArgumentException(
        "Expected a MultiLayerNetwork or ComputationGraph on which init() has been called, but got"
            + " this "
            + model.getClass().getSimpleName());
  }

  public abstract Model model();

  /** Every node after those that it reads. The network's inputs are not among them. */
  public abstract List<Node> nodes();

  public abstract List<String> inputNames();

  public abstract List<String> outputNames();

  public abstract DataType dataType();

  /** The live list. */
  public abstract Collection<TrainingListener> listeners();

  public abstract void setProgress(int iterations, int epochs);

  /** A live view of the updater's state, if it has any. */
  public abstract @Nullable INDArray updaterState();

  /** The updater, if the network has made one or {@code create} is set. */
  abstract @Nullable BaseMultiLayerUpdater<?> updater(boolean create);

  /** Takes over the other network's iteration, epoch and the updater state of like parameters. */
  public final void continueFrom(Network other) {
    setProgress(
        BaseOptimizer.getIterationCount(other.model()), BaseOptimizer.getEpochCount(other.model()));
    UpdaterStates.copy(other, this);
  }

  /** The layer as the network saves it. After transfer learning it is not the one that runs. */
  public abstract Layer savedConfig(Node node);

  /** Gives the network a list of listeners that no clone shares. */
  public abstract void unshareListeners();

  /** Makes DL4J read the layers' updaters again. Their state starts from zero. */
  public abstract void resetUpdater();

  /**
   * As {@link #resetUpdater}, with an updater that gives the same steps sooner. It serves {@link
   * #fit} alone.
   */
  public abstract void useQuickUpdater();

  /** Inference. */
  public abstract INDArray[] output(INDArray... features);

  /** One training step. */
  public abstract void fit(MultiDataSet batch);

  /** The batch that the network holds during a step, or null between steps. */
  public abstract @Nullable MultiDataSet batch();

  abstract void setBatch(MultiDataSet batch);

  abstract void clearBatch();

  abstract void computeGradientAndScore();

  /** All the gradients, which DL4J otherwise makes room for only in the first step. */
  public abstract INDArray gradients();

  abstract void setScore(double score);

  /**
   * Runs a batch forward and back, and calls {@code readGradients} while its gradients are in
   * place. Listeners hear nothing of it, and if a training step is under way, its own batch, score
   * and gradients are put back.
   *
   * @return the other batch's score
   */
  public final double probe(MultiDataSet other, Runnable readGradients) {
    List<TrainingListener> live = (List<TrainingListener>) listeners();
    List<TrainingListener> listeners = List.copyOf(live);
    MultiDataSet batch = batch();
    double score = model().score();
    INDArray gradients = gradients();
    try (INDArray saved = gradients.dup()) {
      // In place: DL4J may be iterating over this very list.
      Collections.fill(live, new BaseTrainingListener() {});
      try {
        setBatch(other);
        computeGradientAndScore();
        readGradients.run();
        return model().score();
      } finally {
        Collections.copy(live, listeners);
        gradients.assign(saved);
        setScore(score);
        if (batch == null) {
          clearBatch();
        } else {
          setBatch(batch);
        }
      }
    }
  }

  /**
   * Runs one node for inference, on inputs that came from these features and through its
   * preprocessor.
   */
  abstract INDArray activate(
      Node node, INDArray[] inputs, INDArray[] features, LayerWorkspaceMgr memory);

  /** A network with every parameter zero; see {@link #rebuild(Rewrite, DataType, Map)}. */
  abstract Network blank(Rewrite rewrite, DataType type, Map<String, Optional<Layer>> outputs);

  /** The nodes whose layers are of the given kind. */
  public final List<Node> nodesOf(Class<?> configType) {
    return nodes().stream()
        .filter(node -> configType.isInstance(node.config()))
        .collect(Collectors.toList());
  }

  public final Node node(String name) {
    return nodes().stream()
        .filter(node -> node.name().equals(name))
        .findFirst()
        .orElseThrow(
            () ->
                Spelling.unknown(
                    "layer", name, nodes().stream().map(Node::name).collect(Collectors.toList())));
  }

  /** The layout of its images, going by the first layer that states one. */
  public final boolean channelsLast() {
    return nodes().stream()
        .map(Node::layout)
        .filter(Objects::nonNull)
        .limit(1)
        .anyMatch(CNN2DFormat.NHWC::equals);
  }

  /** The names of the nodes that depend, however indirectly, on a node that passes the test. */
  public final Set<String> downstreamOf(Predicate<Node> source) {
    Set<String> carriers = new HashSet<>();
    Set<String> reached = new HashSet<>();
    for (Node node : nodes()) {
      if (node.inputs().stream().anyMatch(carriers::contains)) {
        reached.add(node.name());
      }
      if (reached.contains(node.name()) || source.test(node)) {
        carriers.add(node.name());
      }
    }
    return reached;
  }

  /** The names of the nodes and inputs that a node which passes the test depends on. */
  public final Set<String> upstreamOf(Predicate<Node> sink) {
    Set<String> reached = new HashSet<>();
    List<Node> nodes = nodes();
    for (int i = nodes.size() - 1; i >= 0; i--) {
      if (reached.contains(nodes.get(i).name()) || sink.test(nodes.get(i))) {
        reached.addAll(nodes.get(i).inputs());
      }
    }
    return reached;
  }

  /** As {@link #rebuild(Rewrite, DataType)}, keeping the data type. */
  public final Network rebuild(Rewrite rewrite) {
    return rebuild(rewrite, dataType());
  }

  /**
   * A new network with rewritten configurations. Parameters that keep their name and length are
   * copied, and the others are zero. Listeners are not carried over, and see {@link #continueFrom}
   * for counts and updater state.
   */
  public final Network rebuild(Rewrite rewrite, DataType type) {
    Map<String, Optional<Layer>> outputs = new LinkedHashMap<>();
    outputNames().forEach(name -> outputs.put(name, Optional.empty()));
    return rebuild(rewrite, type, outputs);
  }

  /**
   * The same with only the given outputs, and only the nodes that they need.
   *
   * @param outputs each with a named layer that is to follow it and be the output instead, if any
   */
  public final Network rebuild(
      Rewrite rewrite, DataType type, Map<String, Optional<Layer>> outputs) {
    Network copy = blank(rewrite, type, outputs);
    copy.copyParams(this);
    return copy;
  }

  /** Takes over every parameter that the other network has under the same names and length. */
  public final void copyParams(Network other) {
    Map<String, Node> originals =
        other.nodes().stream().collect(Collectors.toMap(Node::name, node -> node));
    for (Node node : nodes()) {
      Node original = originals.get(node.name());
      Map<String, INDArray> sources = original == null ? Map.of() : other.paramsOf(original);
      paramsOf(node)
          .forEach(
              (key, target) -> {
                INDArray source = sources.get(key);
                if (source == null || original == null || source.length() != target.length()) {
                  return;
                }
                if (key.equals(Params.WEIGHTS)
                    && WeightLayers.differInOrder(node.config(), original.config())) {
                  WeightLayers.write(node, WeightLayers.read(original));
                } else {
                  target.assign(source.castTo(dataType()).reshape('c', target.shape()));
                }
              });
    }
  }

  /** The configuration of a layer that is appended to a network. The default seed is the clock. */
  final NeuralNetConfiguration configure(Layer layer, DataType type) {
    NeuralNetConfiguration conf =
        new NeuralNetConfiguration.Builder().dataType(type).layer(layer).build();
    conf.setSeed(
        nodes().stream()
            .filter(node -> node.config() != null)
            .mapToLong(node -> node.runtime().conf().getSeed())
            .findFirst()
            .orElse(0));
    return conf;
  }

  /** The configuration of a layer that is put before another, with that one's settings. */
  static NeuralNetConfiguration configure(Layer layer, NeuralNetConfiguration neighbour) {
    NeuralNetConfiguration conf = neighbour.clone();
    conf.setLayer(layer);
    return conf;
  }

  abstract Map<String, INDArray> paramsOf(Node node);

  static INDArray activateLayer(Node node, INDArray input, LayerWorkspaceMgr memory) {
    org.deeplearning4j.nn.api.Layer layer = node.runtime();
    INDArray output = layer.activate(input, false, memory);
    layer.clear();
    return output;
  }

  /** Copies a node's configuration and hands it to the rewrite. */
  static void rewrite(Node node, NeuralNetConfiguration conf, Rewrite rewrite, DataType type) {
    Layer copy = requireNonNull(node.config()).clone();
    if (copy instanceof BaseLayer && ((BaseLayer) copy).getIUpdater() != null) {
      // A clone shares its updater, which setLearningRate changes in place.
      ((BaseLayer) copy).setIUpdater(((BaseLayer) copy).getIUpdater().clone());
    }
    copy.setLayerName(node.name());
    conf.setLayer(rewrite.layer(node, copy));
    conf.setDataType(type);
    conf.clearVariables();
  }
}
