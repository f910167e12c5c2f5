package org.dl4jebs.layers.internal.calibration;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.RunningStatistics;
import org.dl4jebs.layers.internal.network.Walker;
import org.dl4jebs.layers.internal.network.WeightLayers;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.indexing.NDArrayIndex;

/**
 * Conversion without training. It takes the fixed-bit layers in order, and feeds each the codes
 * that the layers before it now produce, so that it can undo their errors; see {@link GroupFit}.
 */
public final class Refit {
  /** Bounds the temporary files: one node's output for all the examples. */
  private static final long MOST_TENSOR_FLOATS = 128L << 20;

  private static final long BATCH_FLOATS = 2L << 20;

  private final Network original;
  private final Network quantized;
  private final Set<String> chosen;
  private final Map<String, long[]> shapes;
  private final int examples;
  private final Map<String, ActivationStore.Tensor> floats = new HashMap<>();
  private final Map<String, ActivationStore.Tensor> actual = new HashMap<>();

  private Refit(
      Network original,
      Network quantized,
      Set<String> chosen,
      Map<String, long[]> shapes,
      int examples) {
    this.original = original;
    this.quantized = quantized;
    this.chosen = chosen;
    this.shapes = shapes;
    this.examples = examples;
  }

  /** Whether every node has one row for each example, at one size in all the batches. */
  public static boolean suits(List<INDArray[]> batches, Map<String, long[]> shapes) {
    INDArray[] first = batches.get(0);
    return shapes.values().stream().allMatch(shape -> shape[0] == first[0].size(0))
        && batches.stream()
            .allMatch(
                batch ->
                    IntStream.range(0, first.length)
                        .allMatch(
                            i ->
                                Arrays.equals(
                                    batch[i].shape(),
                                    1,
                                    batch[i].rank(),
                                    first[i].shape(),
                                    1,
                                    first[i].rank())));
  }

  /**
   * Changes the chosen layers of the quantized network, and the batch norms right after them.
   *
   * @param original a private copy of the float network
   * @param shapes of every node's output for the first batch
   */
  public static void apply(
      Network original,
      Network quantized,
      Set<String> chosen,
      List<INDArray[]> batches,
      Map<String, long[]> shapes) {
    long largest = shapes.values().stream().mapToLong(Refit::length).max().orElseThrow();
    long examples =
        Math.min(
            batches.stream().mapToLong(batch -> batch[0].size(0)).sum(),
            Math.max(batches.get(0)[0].size(0), MOST_TENSOR_FLOATS / largest));
    new Refit(original, quantized, chosen, shapes, (int) examples).run(batches);
  }

  private static long length(long[] shape) {
    return Arrays.stream(shape).skip(1).reduce(1, Math::multiplyExact);
  }

  private void run(List<INDArray[]> batches) {
    Set<String> needed = quantized.upstreamOf(node -> chosen.contains(node.name()));
    Set<String> changed = quantized.downstreamOf(node -> chosen.contains(node.name()));
    changed.addAll(chosen);
    Deque<Node> left =
        quantized.nodes().stream()
            .filter(node -> needed.contains(node.name()) || chosen.contains(node.name()))
            .collect(Collectors.toCollection(ArrayDeque::new));
    try (ActivationStore store = new ActivationStore(examples);
        Walker before = new Walker(original);
        Walker after = new Walker(quantized)) {
      storeInputs(batches, store);
      while (!left.isEmpty()) {
        Node node = left.pop();
        Node twin = original.node(node.name());
        if (chosen.contains(node.name())) {
          refit(node, twin, before, after);
        }
        if (needed.contains(node.name())) {
          floats.put(node.name(), compute(twin, before, floats, store));
          actual.put(
              node.name(),
              changed.contains(node.name())
                  ? compute(node, after, actual, store)
                  : floats.get(node.name()));
        }
        for (String input : node.inputs()) {
          if (left.stream().noneMatch(later -> later.inputs().contains(input))) {
            Stream.of(floats.remove(input), actual.remove(input))
                .filter(Objects::nonNull)
                .forEach(ActivationStore.Tensor::release);
          }
        }
      }
    }
  }

  private void storeInputs(List<INDArray[]> batches, ActivationStore store) {
    for (int i = 0; i < original.inputNames().size(); i++) {
      ActivationStore.Tensor tensor = store.reserve(batches.get(0)[i].shape());
      for (int b = 0, first = 0; first < examples; first += (int) batches.get(b++)[i].size(0)) {
        INDArray batch = batches.get(b)[i];
        tensor.put(
            first,
            batch.get(NDArrayIndex.interval(0, Math.min(batch.size(0), (long) examples - first))));
      }
      floats.put(original.inputNames().get(i), tensor);
    }
    actual.putAll(floats);
  }

  private ActivationStore.Tensor compute(
      Node node, Walker walker, Map<String, ActivationStore.Tensor> from, ActivationStore store) {
    ActivationStore.Tensor result = store.reserve(requireNonNull(shapes.get(node.name())));
    eachBatch(
        node,
        from,
        (first, inputs) ->
            walker.run(
                List.of(node),
                inputs,
                (same, input) -> input,
                values -> result.put(first, requireNonNull(values.get(node.name())))));
    return result;
  }

  private void eachBatch(
      Node node,
      Map<String, ActivationStore.Tensor> from,
      BiConsumer<Integer, Map<String, INDArray>> action) {
    long largest =
        Stream.concat(Stream.of(node.name()), node.inputs().stream())
            .mapToLong(name -> length(requireNonNull(shapes.get(name))))
            .max()
            .orElseThrow();
    int size = (int) Math.max(1, BATCH_FLOATS / largest);
    for (int first = 0; first < examples; first += size) {
      Map<String, INDArray> inputs = new HashMap<>();
      for (String name : Set.copyOf(node.inputs())) {
        inputs.put(
            name, requireNonNull(from.get(name)).get(first, Math.min(size, examples - first)));
      }
      action.accept(first, inputs);
      inputs.values().forEach(INDArray::close);
    }
  }

  private LayerRows sample(Node node, Node twin, Walker before, Walker after) {
    List<LayerRows> rows = new ArrayList<>();
    eachBatch(
        node,
        actual,
        (first, inputs) ->
            after.inputOf(
                node,
                inputs,
                input -> {
                  if (rows.isEmpty()) {
                    rows.add(new LayerRows(node, input.shape(), examples));
                  }
                  rows.get(0).addInput(first, input);
                }));
    BaseLayer layer = (BaseLayer) requireNonNull(twin.config());
    IActivation function = layer.getActivationFn();
    layer.setActivationFn(new ActivationIdentity());
    eachBatch(
        twin,
        floats,
        (first, inputs) ->
            before.run(
                List.of(twin),
                inputs,
                (same, input) -> input,
                values -> rows.get(0).addOutput(first, requireNonNull(values.get(twin.name())))));
    layer.setActivationFn(function);
    return rows.get(0);
  }

  private void refit(Node node, Node twin, Walker before, Walker after) {
    QuantizedWeightLayer layer = (QuantizedWeightLayer) requireNonNull(node.config());
    LayerRows sample = sample(node, twin, before, after);
    Node batchNorm = layer.hasBias() ? null : batchNormAfter(node);
    int bits = layer.fixedBits().orElseThrow().weightBits();
    float[] weights = WeightLayers.read(node);
    WeightFit scaled = new WeightFit(weights, layer);
    int groups = layer.getGroups();
    int outputs = (int) layer.getNOut() / groups;
    int length = scaled.length();
    float[] clips = new float[groups * outputs];
    double[] shifts = new double[clips.length];
    for (int group = 0, first = 0; group < groups; group++, first += outputs) {
      float[][] rows =
          IntStream.range(first, first + outputs).mapToObj(scaled::row).toArray(float[][]::new);
      GroupFit fit =
          new GroupFit(
              Arrays.copyOfRange(sample.codes, group * length, (group + 1) * length),
              sample.grid(),
              rows,
              Arrays.copyOfRange(sample.targets, first, first + outputs),
              layer.hasBias() || batchNorm != null);
      fit.run(bits, layer.hasZeroLevel(bits), layer.isPruned());
      System.arraycopy(fit.clips, 0, clips, first, outputs);
      System.arraycopy(fit.shifts, 0, shifts, first, outputs);
      for (int channel = first; channel < first + outputs; channel++) {
        for (int j = 0; j < length; j++) {
          weights[channel * length + j] = rows[channel - first][j] / scaled.factor(channel, j);
        }
      }
    }
    WeightLayers.write(node, weights);
    WeightFit.storeClips(node, bits, clips);
    if (layer.hasBias()) {
      Tensors.assign(node.param(Params.BIAS), shifts);
    } else if (batchNorm != null) {
      RunningStatistics statistics = new RunningStatistics(batchNorm.runtime());
      double[] means = statistics.means();
      Arrays.setAll(means, channel -> means[channel] - shifts[channel]);
      statistics.set(means, statistics.variances());
    }
  }

  /** The batch norm that alone reads the layer's sums, if there is one. */
  private @Nullable Node batchNormAfter(Node node) {
    List<Node> readers =
        quantized.nodes().stream()
            .filter(other -> other.inputs().contains(node.name()))
            .collect(Collectors.toList());
    boolean direct =
        readers.size() == 1
            && readers.get(0).config() instanceof BatchNormalization
            && readers.get(0).preProcessor() == null
            && !quantized.outputNames().contains(node.name())
            && ((QuantizedWeightLayer) requireNonNull(node.config())).getActivationFn()
                instanceof ActivationIdentity;
    return direct ? readers.get(0) : null;
  }
}
