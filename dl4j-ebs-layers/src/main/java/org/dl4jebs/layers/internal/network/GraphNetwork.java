package org.dl4jebs.layers.internal.network;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.graph.LayerVertex;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.updater.BaseMultiLayerUpdater;
import org.deeplearning4j.nn.updater.graph.ComputationGraphUpdater;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;

/** A {@link ComputationGraph} as a {@link Network}. */
final class GraphNetwork extends Network {
  private final ComputationGraph graph;

  GraphNetwork(ComputationGraph graph) {
    this.graph = graph;
  }

  @Override
  public Model model() {
    return graph;
  }

  @Override
  public List<Node> nodes() {
    ComputationGraphConfiguration conf = graph.getConfiguration();
    List<Node> nodes = new ArrayList<>();
    for (int index : graph.topologicalSortOrder()) {
      String name = graph.getVertices()[index].getVertexName();
      GraphVertex vertex = conf.getVertices().get(name);
      if (vertex instanceof LayerVertex) {
        nodes.add(
            new Node(
                name,
                inputsOf(name),
                graph.getLayer(name),
                null,
                ((LayerVertex) vertex).getPreProcessor()));
      } else if (vertex != null) {
        nodes.add(new Node(name, inputsOf(name), null, vertex, null));
      }
    }
    return nodes;
  }

  private List<String> inputsOf(String name) {
    return requireNonNull(graph.getConfiguration().getVertexInputs().get(name));
  }

  @Override
  public List<String> inputNames() {
    return List.copyOf(graph.getConfiguration().getNetworkInputs());
  }

  @Override
  public List<String> outputNames() {
    return List.copyOf(graph.getConfiguration().getNetworkOutputs());
  }

  @Override
  public DataType dataType() {
    return graph.getConfiguration().getDataType();
  }

  @Override
  public Collection<TrainingListener> listeners() {
    return graph.getListeners();
  }

  @Override
  public void setProgress(int iterations, int epochs) {
    graph.getConfiguration().setIterationCount(iterations);
    graph.getConfiguration().setEpochCount(epochs);
  }

  @Override
  public @Nullable INDArray updaterState() {
    return graph.getUpdater().getStateViewArray();
  }

  @Override
  public void resetUpdater() {
    graph.setUpdater(null);
  }

  @Override
  public void useQuickUpdater() {
    graph.setUpdater(
        new ComputationGraphUpdater(graph) {
          @Override
          public void update(
              Gradient gradient,
              int iteration,
              int epoch,
              int batchSize,
              LayerWorkspaceMgr memory) {
            super.update(
                new OwnGradient(gradient, getFlattenedGradientsView()),
                iteration,
                epoch,
                batchSize,
                memory);
          }
        });
  }

  @Override
  public INDArray[] output(INDArray... features) {
    return graph.output(false, features);
  }

  @Override
  public void fit(MultiDataSet batch) {
    graph.fit(batch);
  }

  @Override
  public @Nullable MultiDataSet batch() {
    if (graph.getInputs() == null || labels() == null) {
      return null;
    }
    return new org.nd4j.linalg.dataset.MultiDataSet(
        graph.getInputs(), labels(), graph.getInputMaskArrays(), graph.getLabelMaskArrays());
  }

  /** The graph has a getter for every part of its batch but this one. */
  private INDArray @Nullable [] labels() {
    try {
      return (INDArray[]) field("labels").get(graph);
    } catch (ReflectiveOperationException e) {
      throw wrongVersion(e);
    }
  }

  @Override
  void setBatch(MultiDataSet batch) {
    graph.setInputs(batch.getFeatures());
    graph.setLabels(batch.getLabels());
    graph.clearLayerMaskArrays();
    graph.setLayerMaskArrays(batch.getFeaturesMaskArrays(), batch.getLabelsMaskArrays());
  }

  @Override
  void clearBatch() {
    graph.clear();
    graph.clearLayerMaskArrays();
    graph.clearLayersStates();
  }

  @Override
  void computeGradientAndScore() {
    graph.computeGradientAndScore();
  }

  @Override
  public INDArray gradients() {
    if (graph.getGradientsViewArray() == null) {
      graph.initGradientsView();
    }
    return graph.getGradientsViewArray();
  }

  @Override
  void setScore(double score) {
    graph.setScore(score);
  }

  @Override
  INDArray activate(Node node, INDArray[] inputs, INDArray[] features, LayerWorkspaceMgr memory) {
    if (node.config() != null) {
      return activateLayer(node, inputs[0], memory);
    }
    org.deeplearning4j.nn.graph.vertex.GraphVertex vertex = graph.getVertex(node.name());
    INDArray[] held = graph.getInputs();
    // Some vertices ask the graph for the batch's size.
    graph.setInputs(features);
    try {
      vertex.setInputs(inputs);
      return vertex.doForward(false, memory);
    } finally {
      vertex.clear();
      graph.setInputs(held);
    }
  }

  @Override
  Network blank(Rewrite rewrite, DataType type, Map<String, Optional<Layer>> outputs) {
    ComputationGraphConfiguration conf = graph.getConfiguration().clone();
    conf.setDataType(type);
    conf.getDefaultConfiguration().setDataType(type);
    for (Node node : nodes()) {
      GraphVertex vertex = node.vertex();
      if (vertex == null) {
        rewrite(
            node,
            ((LayerVertex) requireNonNull(conf.getVertices().get(node.name()))).getLayerConf(),
            rewrite,
            type);
      } else {
        // Shared, not cloned: the clones of merge, reshape and L2 vertices forget their settings.
        conf.getVertices().put(node.name(), rewrite.vertex(node, vertex));
      }
    }
    setOutputs(conf, outputs);
    nodes().forEach(node -> rewrite.before(node).ifPresent(layer -> insert(conf, layer, node)));
    long count =
        conf.getVertices().values().stream().mapToLong(vertex -> vertex.numParams(true)).sum();
    ComputationGraph copy = new ComputationGraph(conf);
    copy.init(count == 0 ? null : Nd4j.zeros(type, 1, count), false);
    return new GraphNetwork(copy);
  }

  private static void insert(ComputationGraphConfiguration conf, Layer layer, Node next) {
    LayerVertex old = (LayerVertex) requireNonNull(conf.getVertices().get(next.name()));
    String name = layer.getLayerName();
    conf.getVertices()
        .put(name, new LayerVertex(configure(layer, old.getLayerConf()), old.getPreProcessor()));
    conf.getVertices().put(next.name(), new LayerVertex(old.getLayerConf(), null));
    conf.getVertexInputs().put(name, next.inputs());
    conf.getVertexInputs().put(next.name(), List.of(name));
    conf.setTopologicalOrder(null);
    conf.setTopologicalOrderStr(null);
  }

  private void setOutputs(
      ComputationGraphConfiguration conf, Map<String, Optional<Layer>> outputs) {
    List<String> names = new ArrayList<>();
    outputs.forEach((name, appended) -> names.add(appended.map(Layer::getLayerName).orElse(name)));
    if (names.equals(outputNames())) {
      return;
    }
    Set<String> needed = upstreamOf(node -> outputs.containsKey(node.name()));
    needed.addAll(outputs.keySet());
    conf.getVertices().keySet().retainAll(needed);
    conf.getVertexInputs().keySet().retainAll(needed);
    outputs.forEach(
        (name, appended) ->
            appended.ifPresent(
                layer -> {
                  conf.getVertices()
                      .put(
                          layer.getLayerName(),
                          new LayerVertex(configure(layer, conf.getDataType()), null));
                  conf.getVertexInputs().put(layer.getLayerName(), List.of(name));
                }));
    conf.setNetworkOutputs(names);
    conf.setTopologicalOrder(null);
    conf.setTopologicalOrderStr(null);
  }

  @Override
  Map<String, INDArray> paramsOf(Node node) {
    return node.config() == null
        ? graph.getVertex(node.name()).paramTable(false)
        : node.runtime().paramTable();
  }

  @Override
  @Nullable BaseMultiLayerUpdater<?> updater(boolean create) {
    return graph.getUpdater(create);
  }

  @Override
  public Layer savedConfig(Node node) {
    LayerVertex vertex =
        (LayerVertex) requireNonNull(graph.getConfiguration().getVertices().get(node.name()));
    return Node.thawed(vertex.getLayerConf().getLayer());
  }

  /** A clone holds the very list of its original, which {@code setListeners} changes in place. */
  @Override
  public void unshareListeners() {
    try {
      field("trainingListeners").set(graph, new ArrayList<>(graph.getListeners()));
    } catch (ReflectiveOperationException e) {
      throw wrongVersion(e);
    }
  }

  private static Field field(String name) throws NoSuchFieldException {
    Field field = ComputationGraph.class.getDeclaredField(name);
    field.setAccessible(true);
    return field;
  }

  private static LinkageError wrongVersion(ReflectiveOperationException cause) {
    return new LinkageError("dl4j-ebs needs Deeplearning4j 1.0.0-M2.1", cause);
  }
}
