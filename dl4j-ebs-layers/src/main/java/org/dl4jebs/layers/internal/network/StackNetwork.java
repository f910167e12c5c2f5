package org.dl4jebs.layers.internal.network;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.updater.BaseMultiLayerUpdater;
import org.deeplearning4j.nn.updater.MultiLayerUpdater;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;

/** A {@link MultiLayerNetwork} as a {@link Network}. */
final class StackNetwork extends Network {
  private static final String INPUT = "<input>";

  private final MultiLayerNetwork stack;

  StackNetwork(MultiLayerNetwork stack) {
    this.stack = stack;
  }

  @Override
  public Model model() {
    return stack;
  }

  @Override
  public List<Node> nodes() {
    List<Node> nodes = new ArrayList<>();
    Set<String> taken = new HashSet<>();
    String previous = INPUT;
    for (int i = 0; i < stack.getnLayers(); i++) {
      // DL4J lets a stack's layers go unnamed or share a name; a plan has to tell them apart.
      String name =
          Objects.requireNonNullElse(
              stack.getLayer(i).conf().getLayer().getLayerName(), "layer" + i);
      while (!taken.add(name)) {
        name = name + "#" + i;
      }
      nodes.add(
          new Node(
              name,
              List.of(previous),
              stack.getLayer(i),
              null,
              stack.getLayerWiseConfigurations().getInputPreProcess(i)));
      previous = name;
    }
    return nodes;
  }

  @Override
  public List<String> inputNames() {
    return List.of(INPUT);
  }

  @Override
  public List<String> outputNames() {
    return List.of(nodes().get(stack.getnLayers() - 1).name());
  }

  @Override
  public DataType dataType() {
    return stack.getLayerWiseConfigurations().getDataType();
  }

  @Override
  public Collection<TrainingListener> listeners() {
    return stack.getListeners();
  }

  @Override
  public void setProgress(int iterations, int epochs) {
    stack.setIterationCount(iterations);
    stack.setEpochCount(epochs);
  }

  @Override
  public @Nullable INDArray updaterState() {
    return stack.getUpdater().getStateViewArray();
  }

  @Override
  public void resetUpdater() {
    stack.setUpdater(null);
  }

  @Override
  public void useQuickUpdater() {
    stack.setUpdater(
        new MultiLayerUpdater(stack) {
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
    return new INDArray[] {stack.output(features[0], false)};
  }

  @Override
  public void fit(MultiDataSet batch) {
    stack.fit(batch);
  }

  @Override
  public @Nullable MultiDataSet batch() {
    if (stack.getInput() == null || stack.getLabels() == null) {
      return null;
    }
    return new org.nd4j.linalg.dataset.MultiDataSet(
        stack.getInput(),
        stack.getLabels(),
        stack.getMask(),
        stack.getOutputLayer().getMaskArray());
  }

  @Override
  void setBatch(MultiDataSet batch) {
    stack.setInput(batch.getFeatures(0));
    stack.setLabels(batch.getLabels(0));
    stack.clearLayerMaskArrays();
    stack.setLayerMaskArrays(batch.getFeaturesMaskArray(0), batch.getLabelsMaskArray(0));
  }

  /** Not by the network's {@code clear()}, which also throws away the updater's state. */
  @Override
  void clearBatch() {
    stack.setInput(null);
    stack.setLabels(null);
    stack.clearLayerMaskArrays();
    stack.clearLayersStates();
  }

  @Override
  void computeGradientAndScore() {
    stack.computeGradientAndScore();
  }

  @Override
  public INDArray gradients() {
    if (stack.getGradientsViewArray() == null) {
      stack.initGradientsView();
    }
    return stack.getGradientsViewArray();
  }

  @Override
  void setScore(double score) {
    stack.setScore(score);
  }

  @Override
  INDArray activate(Node node, INDArray[] inputs, INDArray[] features, LayerWorkspaceMgr memory) {
    return activateLayer(node, inputs[0], memory);
  }

  @Override
  Network blank(Rewrite rewrite, DataType type, Map<String, Optional<Layer>> outputs) {
    MultiLayerConfiguration conf = stack.getLayerWiseConfigurations().clone();
    conf.setDataType(type);
    List<Node> nodes = nodes();
    List<NeuralNetConfiguration> layers = new ArrayList<>();
    Map<Integer, InputPreProcessor> preProcessors = new HashMap<>();
    for (int i = 0; i < nodes.size(); i++) {
      NeuralNetConfiguration own = conf.getConf(i);
      rewrite(nodes.get(i), own, rewrite, type);
      if (conf.getInputPreProcess(i) != null) {
        preProcessors.put(layers.size(), conf.getInputPreProcess(i));
      }
      rewrite.before(nodes.get(i)).ifPresent(layer -> layers.add(configure(layer, own)));
      layers.add(own);
    }
    requireNonNull(outputs.get(outputNames().get(0)))
        .ifPresent(layer -> layers.add(configure(layer, type)));
    conf.setConfs(layers);
    conf.setInputPreProcessors(preProcessors);
    long count =
        layers.stream().mapToLong(layer -> layer.getLayer().initializer().numParams(layer)).sum();
    MultiLayerNetwork copy = new MultiLayerNetwork(conf);
    copy.init(count == 0 ? null : Nd4j.zeros(type, count), false);
    return new StackNetwork(copy);
  }

  @Override
  Map<String, INDArray> paramsOf(Node node) {
    return node.runtime().paramTable();
  }

  @Override
  @Nullable BaseMultiLayerUpdater<?> updater(boolean create) {
    return (BaseMultiLayerUpdater<?>) stack.getUpdater(create);
  }

  @Override
  public Layer savedConfig(Node node) {
    int index = nodes().stream().map(Node::name).collect(Collectors.toList()).indexOf(node.name());
    return Node.thawed(stack.getLayerWiseConfigurations().getConf(index).getLayer());
  }

  /** A stack's clone has its own. */
  @Override
  public void unshareListeners() {}
}
