package org.dl4jebs.layers;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.Deconvolution3D;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.dl4jebs.layers.internal.QuantizedConvolution;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.FusedForms;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.Separables;
import org.dl4jebs.layers.internal.network.Walker;
import org.dl4jebs.layers.internal.quantizer.Mixture;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;

/**
 * A network's bitwidths, multiply-adds, cost and size, layer by layer. Printing it gives a table.
 *
 * <pre>{@code
 * ModelSummary summary = ModelSummary.of(net, InputType.convolutional(32, 32, 3));
 * double cost = summary.with(BitwidthPlan.uniform(net, Bits.of(3, 3))).costMflops();
 * }</pre>
 */
public final class ModelSummary {
  private final List<LayerSummary> layers;
  // The layers that a plan may give fewer than 32 bits.
  private final Set<String> quantizable;

  private ModelSummary(List<LayerSummary> layers, Set<String> quantizable) {
    this.layers = List.copyOf(layers);
    this.quantizable = quantizable;
  }

  /** Takes one type for each of the network's inputs, since DL4J does not save their sizes. */
  public static ModelSummary of(Model net, InputType... inputs) {
    return of(
        net,
        Arrays.stream(inputs)
            .map(
                input -> {
                  long[] shape = input.getShape(true);
                  shape[0] = 1;
                  return Nd4j.zeros(DataType.FLOAT, shape);
                })
            .toArray(INDArray[]::new));
  }

  /** Takes the inputs' sizes from a batch of features, of which it runs the first example. */
  public static ModelSummary of(Model net, INDArray... features) {
    Network network = Separables.split(Network.of(net));
    Map<String, long[]> inputShapes = new HashMap<>();
    Map<String, long[]> outputShapes;
    // On a copy, which is faster and leaves a network that is in the middle of a step alone.
    try (Walker walker = new Walker(network.rebuild(FusedForms.toFused(), DataType.FLOAT))) {
      INDArray[] first =
          Arrays.stream(features)
              .map(input -> input.get(NDArrayIndex.interval(0, 1)).dup('c'))
              .toArray(INDArray[]::new);
      outputShapes =
          walker.walk(first, (node, input) -> inputShapes.put(node.name(), input.shape()));
    }
    Selection selection = new Selection(network, Conversion.defaults());
    boolean converted = !network.nodesOf(QuantizedConvolution.class).isEmpty();
    List<LayerSummary> rows = new ArrayList<>();
    Set<String> quantizable = new HashSet<>();
    for (Node node : network.nodes()) {
      long[] output = requireNonNull(outputShapes.get(node.name()));
      boolean quantized =
          node.config() instanceof QuantizedLayer || node.config() instanceof QuantizedConvolution;
      if (quantized) {
        rows.add(quantizedRow(node, requireNonNull(inputShapes.get(node.name())), output));
      } else if (Selection.multiplies(node)) {
        rows.add(
            floatRow(
                node,
                requireNonNull(inputShapes.get(node.name())),
                output,
                !converted && selection.choiceFor(node) != null,
                selection.whyFloat(node, converted ? "kept in float on request" : "")));
      }
      if (quantized || Selection.canQuantize(network, node)) {
        quantizable.add(node.name());
      }
    }
    return new ModelSummary(rows, quantizable);
  }

  private static LayerSummary quantizedRow(Node node, long[] input, long[] output) {
    Layer layer = requireNonNull(node.config());
    Optional<Bits> fixed =
        layer instanceof QuantizedLayer
            ? ((QuantizedLayer) layer).fixedBits()
            : ((QuantizedConvolution) layer).fixedBits();
    Bits bits =
        fixed.orElseGet(
            () ->
                Bits.of(
                    strongest(node, Params.WEIGHT_STRENGTHS),
                    strongest(node, Params.ACTIVATION_STRENGTHS)));
    String note = fixed.isEmpty() ? "searching" : bits.isFloat() ? "left in float by the plan" : "";
    if (!(layer instanceof QuantizedConvolution)) {
      return new LayerSummary(node.name(), 0, 0, 0, bits, true, note);
    }
    QuantizedConvolution convolution = (QuantizedConvolution) layer;
    long positions = positions(convolution.asFloatLayer(), input, output);
    return new LayerSummary(
        node.name(),
        positions * convolution.weightCount(),
        convolution.weightCount(),
        convolution.getNOut(),
        bits,
        !bits.isFloat(),
        note);
  }

  private static int strongest(Node node, String strengths) {
    int[] candidates = Mixture.bitsInUse((QuantizedLayer) requireNonNull(node.config()), strengths);
    if (candidates.length == 1) {
      return candidates[0];
    }
    float[] values = Tensors.toFloats(node.param(strengths));
    return candidates[
        IntStream.range(0, values.length)
            .reduce(0, (best, i) -> values[i] > values[best] ? i : best)];
  }

  private static LayerSummary floatRow(
      Node node, long[] input, long[] output, boolean chosen, String note) {
    Layer layer = requireNonNull(node.config());
    long weights =
        layer.initializer().weightKeys(layer).stream()
            .mapToLong(key -> node.param(key).length())
            .sum();
    long channels = 0;
    long positions = 1;
    if (layer instanceof FeedForwardLayer && ((FeedForwardLayer) layer).getNOut() > 0) {
      channels = ((FeedForwardLayer) layer).getNOut();
      positions = positions((FeedForwardLayer) layer, input, output);
    }
    return new LayerSummary(
        node.name(),
        positions * weights,
        weights,
        channels,
        Bits.of(Bits.FLOAT, Bits.FLOAT),
        chosen,
        note);
  }

  /** How often each weight is used. */
  private static long positions(FeedForwardLayer layer, long[] input, long[] output) {
    boolean transposed = layer instanceof Deconvolution2D || layer instanceof Deconvolution3D;
    return transposed ? length(input) / layer.getNIn() : length(output) / layer.getNOut();
  }

  private static long length(long[] shape) {
    return Arrays.stream(shape).reduce(1, Math::multiplyExact);
  }

  /**
   * The same network priced at a plan's bitwidths; layers that the plan leaves out keep theirs.
   *
   * @throws IllegalArgumentException if the plan names a layer that is unknown or cannot be
   *     quantized
   */
  public ModelSummary with(BitwidthPlan plan) {
    Map<String, LayerSummary> rows = new LinkedHashMap<>();
    layers.forEach(layer -> rows.put(layer.name(), layer));
    plan.resolve(rows.keySet())
        .forEach(
            (name, bits) -> {
              if (!bits.isFloat() && !quantizable.contains(name)) {
                throw Selection.notQuantizable(name);
              }
              LayerSummary row = requireNonNull(rows.get(name));
              rows.put(name, row.withBits(row.weightCount() > 0 ? Choice.checked(bits) : bits));
            });
    return new ModelSummary(new ArrayList<>(rows.values()), quantizable);
  }

  /** In the order they run. */
  public List<LayerSummary> layers() {
    return layers;
  }

  /** All multiply-adds, in millions: the cost in float. */
  public double floatMflops() {
    return (double) layers.stream().mapToLong(LayerSummary::macs).sum() / 1e6;
  }

  public double costMflops() {
    return layers.stream().mapToDouble(LayerSummary::costMflops).sum();
  }

  /** The layers' sizes. A packed file adds its list of nodes, some dozens of bytes for each. */
  public long sizeBytes() {
    return layers.stream().mapToLong(LayerSummary::sizeBytes).sum();
  }

  @Override
  public String toString() {
    int width = layers.stream().mapToInt(layer -> layer.name().length()).reduce(5, Math::max);
    String row = "%-" + width + "s  %-6s  %,14d  %9.3f  %,11d  %s";
    List<String> lines = new ArrayList<>();
    lines.add(
        String.format(
            Locale.ROOT,
            "%-" + width + "s  %-6s  %14s  %9s  %11s",
            "layer",
            "bits",
            "multiply-adds",
            "cost (M)",
            "bytes"));
    for (LayerSummary layer : layers) {
      lines.add(
          String.format(
              Locale.ROOT,
              row,
              layer.name(),
              layer.bits().isFloat() ? "float" : layer.bits(),
              layer.macs(),
              layer.costMflops(),
              layer.sizeBytes(),
              layer.note()));
    }
    lines.add(
        String.format(
            Locale.ROOT,
            row,
            "total",
            "",
            Math.round(floatMflops() * 1e6),
            costMflops(),
            sizeBytes(),
            ""));
    return lines.stream().map(String::stripTrailing).collect(Collectors.joining("\n"));
  }
}
