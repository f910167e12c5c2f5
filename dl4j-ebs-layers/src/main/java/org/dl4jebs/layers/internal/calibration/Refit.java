package org.dl4jebs.layers.internal.calibration;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.cpu.products.HostMatrix;
import org.dl4jebs.layers.internal.network.Cancellation;
import org.dl4jebs.layers.internal.network.LayerKind;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.RunningStatistics;
import org.dl4jebs.layers.internal.network.Walker;
import org.dl4jebs.layers.internal.network.WatchedActivation;
import org.dl4jebs.layers.internal.network.WeightLayers;
import org.dl4jebs.layers.internal.quantizer.ActivationGrid;
import org.dl4jebs.layers.internal.quantizer.FixedWeights;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.indexing.NDArrayIndex;

/**
 * Conversion without training. It first watches the float network run on the examples, and samples
 * each layer's output. Then it takes the fixed-bit layers in order, and feeds each the codes that
 * the layers before it now produce, so that it can undo their errors; see {@link GroupFit}.
 */
public final class Refit implements AutoCloseable {
  /** Bounds the temporary files: one node's output for all the examples. */
  private static final long MOST_TENSOR_FLOATS = 128L << 20;

  /** The values that some nodes read and write in one batch. */
  private static final long BATCH_FLOATS = 6L << 20;

  private final List<INDArray[]> batches;
  private final Map<String, long[]> shapes;
  private final int examples;
  private final ActivationStore store = new ActivationStore();
  private final Map<String, LayerRows> samples = new HashMap<>();
  private final Map<String, ActivationStore.Tensor> stored = new HashMap<>();

  private Refit(List<INDArray[]> batches, Map<String, long[]> shapes) {
    this.batches = batches;
    this.shapes = shapes;
    long largest = shapes.keySet().stream().mapToLong(this::length).max().orElseThrow();
    examples =
        (int)
            Math.min(
                batches.stream().mapToLong(batch -> batch[0].size(0)).sum(),
                Math.max(batches.get(0)[0].size(0), MOST_TENSOR_FLOATS / largest));
  }

  /**
   * Begins to watch some layers of a private copy of the float network, which must then run on the
   * batches once, in order. Null unless every node has a row of one size for each example.
   */
  public static @Nullable Refit watching(
      Network original, Set<String> layers, List<INDArray[]> batches) {
    INDArray[] first = batches.get(0);
    INDArray[] trial = Walker.slices(first, Math.min(2, first[0].size(0))).get(0);
    Map<String, long[]> inputShapes = new HashMap<>();
    Map<String, long[]> shapes;
    try (Walker walker = new Walker(original)) {
      shapes = walker.walk(trial, (node, input) -> inputShapes.put(node.name(), input.shape()));
    }
    if (shapes.values().stream().anyMatch(shape -> shape[0] != trial[0].size(0))
        || !batches.stream().allMatch(batch -> haveOneSize(batch, first))) {
      return null;
    }
    Refit refit = new Refit(batches, shapes);
    original.nodes().stream()
        .filter(node -> layers.contains(node.name()))
        .forEach(node -> refit.watch(node, requireNonNull(inputShapes.get(node.name()))));
    return refit;
  }

  private static boolean haveOneSize(INDArray[] one, INDArray[] other) {
    return IntStream.range(0, one.length)
        .allMatch(
            i ->
                Arrays.equals(
                    one[i].shape(), 1, one[i].rank(), other[i].shape(), 1, other[i].rank()));
  }

  private void watch(Node node, long[] inputShape) {
    LayerRows rows = new LayerRows(node, inputShape, examples, store);
    samples.put(node.name(), rows);
    AtomicLong seen = new AtomicLong();
    BaseLayer layer = node.stock(BaseLayer.class);
    layer.setActivationFn(
        new WatchedActivation(
            layer.getActivationFn(), sums -> rows.addOutput(seen.getAndAdd(sums.size(0)), sums)));
  }

  private long length(String node) {
    return Arrays.stream(requireNonNull(shapes.get(node))).skip(1).reduce(1, Math::multiplyExact);
  }

  /** Changes the watched layers of the quantized network, and the batch norms right after them. */
  public void apply(Network quantized) {
    Set<String> needed = quantized.upstreamOf(node -> samples.containsKey(node.name()));
    List<Node> nodes =
        quantized.nodes().stream()
            .filter(node -> needed.contains(node.name()) || samples.containsKey(node.name()))
            .collect(Collectors.toList());
    storeInputs(quantized.inputNames());
    try (Walker walker = new Walker(quantized)) {
      for (int done = 0, next = 0; next < nodes.size(); next++) {
        if (samples.containsKey(nodes.get(next).name())) {
          advance(nodes.subList(done, next), inputsOf(nodes.subList(next, nodes.size())), walker);
          refit(quantized, nodes.get(next), walker);
          done = next;
        }
      }
    }
  }

  private static Set<String> inputsOf(List<Node> nodes) {
    return nodes.stream()
        .flatMap(node -> node.inputs().stream())
        .collect(Collectors.toCollection(HashSet::new));
  }

  private void storeInputs(List<String> names) {
    for (int i = 0; i < names.size(); i++) {
      ActivationStore.Tensor tensor = store.reserve(examples, batches.get(0)[i].shape());
      for (int b = 0, first = 0; first < examples; first += (int) batches.get(b++)[i].size(0)) {
        INDArray batch = batches.get(b)[i];
        tensor.put(
            first,
            batch.get(NDArrayIndex.interval(0, Math.min(batch.size(0), (long) examples - first))));
      }
      stored.put(names.get(i), tensor);
    }
  }

  /** Runs some nodes on all the examples, and keeps only the values that are read later. */
  private void advance(List<Node> nodes, Set<String> readLater, Walker walker) {
    List<String> made = nodes.stream().map(Node::name).collect(Collectors.toList());
    Set<String> read = inputsOf(nodes);
    read.removeAll(made);
    Map<String, ActivationStore.Tensor> kept = new HashMap<>();
    made.stream()
        .filter(readLater::contains)
        .forEach(name -> kept.put(name, store.reserve(examples, requireNonNull(shapes.get(name)))));
    if (!kept.isEmpty()) {
      eachBatch(
          read,
          made.stream().mapToLong(this::length).sum(),
          (first, inputs) ->
              walker.run(
                  nodes,
                  inputs,
                  (node, input) -> input,
                  values ->
                      kept.forEach(
                          (name, tensor) -> tensor.put(first, requireNonNull(values.get(name))))));
    }
    read.removeAll(readLater);
    read.forEach(name -> requireNonNull(stored.remove(name)).release());
    stored.putAll(kept);
  }

  private void eachBatch(
      Set<String> read, long floatsMade, BiConsumer<Integer, Map<String, INDArray>> action) {
    int size =
        (int)
            Math.max(1, BATCH_FLOATS / (floatsMade + read.stream().mapToLong(this::length).sum()));
    for (int first = 0; first < examples; first += size) {
      Cancellation.check();
      Map<String, INDArray> inputs = new HashMap<>();
      for (String name : read) {
        inputs.put(
            name, requireNonNull(stored.get(name)).get(first, Math.min(size, examples - first)));
      }
      action.accept(first, inputs);
      inputs.values().forEach(INDArray::close);
    }
  }

  private void refit(Network quantized, Node node, Walker walker) {
    QuantizedWeightLayer layer = (QuantizedWeightLayer) requireNonNull(node.config());
    LayerRows sample = requireNonNull(samples.get(node.name()));
    ActivationGrid grid = FixedWeights.inputGrid(node);
    byte[][] codes = sample.roomForCodes();
    eachBatch(
        inputsOf(List.of(node)),
        2 * length(node.inputs().get(0)),
        (first, inputs) ->
            walker.inputOf(
                node,
                inputs,
                input -> sample.addInput(first, input, grid, layer.getInputScales(), codes)));
    Node batchNorm = layer.hasBias() ? null : batchNormAfter(quantized, node);
    double[] shifts = fitGroups(node, sample, codes, layer.hasBias() || batchNorm != null);
    if (layer.hasBias()) {
      Tensors.assign(node.param(Params.BIAS), shifts);
    } else if (batchNorm != null) {
      RunningStatistics statistics = new RunningStatistics(batchNorm.runtime());
      double[] means = statistics.means();
      Arrays.setAll(means, channel -> means[channel] - shifts[channel]);
      statistics.set(means, statistics.variances());
    }
  }

  /** Sets the layer's weights and scales, and returns what to add to each output. */
  private static double[] fitGroups(Node node, LayerRows sample, byte[][] codes, boolean centred) {
    QuantizedWeightLayer layer = (QuantizedWeightLayer) requireNonNull(node.config());
    int bits = layer.fixedBits().orElseThrow().weightBits();
    float[] weights = WeightLayers.read(node);
    WeightFit scaled = new WeightFit(weights, layer);
    ActivationGrid grid = FixedWeights.inputGrid(node);
    int outputs = (int) layer.getNOut() / layer.getGroups();
    int length = scaled.length();
    float[] clips = new float[(int) layer.getNOut()];
    double[] shifts = new double[clips.length];
    double[] squares = new double[clips.length];
    try (HostMatrix targets = sample.takeTargets(centred, squares)) {
      for (int group = 0, first = 0; first < clips.length; group++, first += outputs) {
        float[][] rows =
            IntStream.range(first, first + outputs).mapToObj(scaled::row).toArray(float[][]::new);
        GroupFit fit =
            new GroupFit(
                Arrays.copyOfRange(codes, group * length, (group + 1) * length),
                grid,
                rows,
                targets.columns(first, first + outputs),
                centred);
        fit.run(
            bits,
            layer.hasZeroLevel(bits),
            layer.isPruned(),
            Arrays.copyOfRange(squares, first, first + outputs));
        for (int channel = first; channel < first + outputs; channel++) {
          clips[channel] = fit.clips[channel - first];
          shifts[channel] = sample.mean(channel) + fit.shifts[channel - first];
          for (int j = 0; j < length; j++) {
            weights[channel * length + j] = rows[channel - first][j] / scaled.factor(channel, j);
          }
        }
      }
    }
    WeightLayers.write(node, weights);
    WeightFit.storeClips(node, bits, clips);
    return shifts;
  }

  /** The batch norm that alone reads the layer's sums, if there is one. */
  private static @Nullable Node batchNormAfter(Network quantized, Node node) {
    List<Node> readers =
        quantized.nodes().stream()
            .filter(other -> other.inputs().contains(node.name()))
            .collect(Collectors.toList());
    boolean direct =
        readers.size() == 1
            && readers.get(0).kind() == LayerKind.BATCH_NORM
            && readers.get(0).preProcessor() == null
            && !quantized.outputNames().contains(node.name())
            && node.activation() instanceof ActivationIdentity;
    return direct ? readers.get(0) : null;
  }

  @Override
  public void close() {
    store.close();
  }
}
