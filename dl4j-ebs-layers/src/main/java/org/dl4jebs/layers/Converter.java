package org.dl4jebs.layers;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.dl4jebs.layers.internal.QuantizedConvolution;
import org.dl4jebs.layers.internal.calibration.BatchNormMatch;
import org.dl4jebs.layers.internal.calibration.CalibrationData;
import org.dl4jebs.layers.internal.calibration.ChannelBalance;
import org.dl4jebs.layers.internal.calibration.InputSample;
import org.dl4jebs.layers.internal.calibration.InputValues;
import org.dl4jebs.layers.internal.calibration.Refit;
import org.dl4jebs.layers.internal.calibration.WeightFit;
import org.dl4jebs.layers.internal.network.FusedForms;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.PassingGradients;
import org.dl4jebs.layers.internal.network.Separables;
import org.dl4jebs.layers.internal.network.Walker;
import org.dl4jebs.layers.internal.network.WeightLayers;
import org.dl4jebs.layers.internal.quantizer.ActivationGrid;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.dl4jebs.layers.internal.quantizer.WeightScheme;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;

/** Turns a float network into a quantized one. */
final class Converter implements Network.Rewrite {
  private final Network source;
  private final Conversion conversion;
  private final Selection selection;
  private final Network.Rewrite neighbours;
  private final Set<String> afterQuantized;
  private final PassingGradients others;
  private final WeightScheme scheme;
  private final Map<String, InputSample> samples = new LinkedHashMap<>();
  private final Map<String, Float> clips = new HashMap<>();

  // Layers whose weight grids are new.
  private final Set<String> fitted = new HashSet<>();

  Converter(Network given, Conversion conversion) {
    this.conversion = conversion;
    Network split = Separables.split(given);
    selection = new Selection(split, conversion);
    boolean allChosen =
        given.nodes().stream()
            .filter(Separables::isSeparable)
            .allMatch(node -> selection.touches(node.name()));
    source = allChosen ? split : Separables.split(given, selection::touches);
    scheme = WeightScheme.of(conversion.chosenWeightQuantizer());
    neighbours =
        conversion.chosenPath() == TrainingPath.AUTO
            ? FusedForms.toFused()
            : FusedForms.toStockButForPReLU();
    afterQuantized = source.downstreamOf(node -> selection.choiceFor(node) != null);
    others = new PassingGradients(afterQuantized, neighbours);
    if (selection.quantized().isEmpty()) {
      throw new IllegalArgumentException(
          source.nodesOf(QuantizedConvolution.class).isEmpty()
              ? "There is nothing to quantize: the network has no 2D convolution or dense layer"
                  + " besides its first and last layers and those kept in float. To include one"
                  + " of those, pin it by name"
              : "The network is already quantized: to search its bitwidths, start from the float"
                  + " one");
    }
  }

  Network convert(MultiDataSetIterator data) {
    boolean refits =
        scheme.storesScales()
            && conversion.refits()
            && selection.quantized().stream()
                .allMatch(
                    node ->
                        requireNonNull(selection.choiceFor(node)).fixed() != null
                            && !(node.config() instanceof QuantizedLayer));
    List<INDArray[]> batches =
        CalibrationData.read(
            data,
            conversion.mostExamples(),
            refits ? CalibrationData.FLOATS_FOR_REFIT : CalibrationData.FLOATS_FOR_RANGES,
            Walker.BATCH_FLOATS);
    BatchNormMatch batchNorms = new BatchNormMatch(afterQuantized);
    Network original = source.rebuild(neighbours, DataType.FLOAT);
    Set<String> chosen = selection.quantized().stream().map(Node::name).collect(Collectors.toSet());
    Network converted;
    try (Refit refit = refits ? Refit.watching(original, chosen, batches) : null) {
      observe(original, batches, refit == null ? batchNorms::observeFloat : (node, input) -> {});
      converted = rebuilt(Arrays.stream(batches.get(0)[0].shape()).skip(1).toArray());
      if (refit != null) {
        refit.apply(converted);
      } else {
        round(converted, batches, batchNorms);
      }
    }
    BitwidthPlan plan = conversion.givenPlan();
    if (plan != null) {
      // For the layers that were quantized already. Halves that stay in float were never split off.
      Map<String, Bits> present = plan.resolve(selection.names());
      present
          .keySet()
          .retainAll(source.nodes().stream().map(Node::name).collect(Collectors.toSet()));
      BitwidthPlan.of(present).applyTo(converted.model());
    }
    converted.continueFrom(source);
    return converted;
  }

  private Network rebuilt(long[] inputShape) {
    Network converted = source.rebuild(this, DataType.FLOAT, outputs());
    clips.forEach(
        (name, clip) -> {
          Node node = converted.node(name);
          node.param(Params.CLIP).assign(clip);
          ((QuantizedWeightLayer) requireNonNull(node.config()))
              .rememberNetworkInputShape(inputShape);
        });
    return converted;
  }

  /** Fits the scales to the weights as they are, and corrects the batch norms. */
  private void round(Network converted, List<INDArray[]> batches, BatchNormMatch batchNorms) {
    fitted.forEach(name -> WeightFit.storeScales(converted.node(name)));
    if (conversion.isCalibrated()
        && converted.nodesOf(BatchNormalization.class).stream()
            .anyMatch(node -> afterQuantized.contains(node.name()))) {
      try (Walker walker = new Walker(converted)) {
        batches.forEach(batch -> walker.walk(batch, batchNorms::matchQuantized));
      }
    }
  }

  /** Samples the inputs of the chosen layers, and shows every node's to a visitor. */
  private void observe(Network original, List<INDArray[]> batches, Walker.Visitor visitor) {
    selection
        .quantized()
        .forEach(node -> samples.put(node.name(), new InputSample(batches.size())));
    try (Walker walker = new Walker(original)) {
      for (INDArray[] batch : batches) {
        walker.walk(
            batch,
            (node, input) -> {
              InputSample sample = samples.get(node.name());
              if (sample != null) {
                sample.add(node, input);
              }
              visitor.before(node, input);
            });
      }
    }
  }

  /** A quantized output layer hands its activation and loss to a layer after it. */
  private Map<String, Optional<Layer>> outputs() {
    Map<String, Optional<Layer>> outputs = new LinkedHashMap<>();
    for (String name : source.outputNames()) {
      Node node = source.node(name);
      outputs.put(
          name,
          Optional.ofNullable(node.config())
              .filter(layer -> layer instanceof OutputLayer && selection.choiceFor(node) != null)
              .map(layer -> StandIns.lossOf((OutputLayer) layer, name)));
    }
    return outputs;
  }

  @Override
  public Layer layer(Node node, Layer config) {
    Choice choice = selection.choiceFor(node);
    if (choice != null) {
      return config instanceof QuantizedWeightLayer
          ? requantize(node, (QuantizedWeightLayer) config, requireNonNull(choice.fixed()))
          : quantize(node, (FeedForwardLayer) config, choice);
    }
    return others.passing(node, neighbours.layer(node, config));
  }

  @Override
  public GraphVertex vertex(Node node, GraphVertex config) {
    return others.vertex(node, config);
  }

  /** A clip or a scale that was learned for the same bits is kept. */
  private Layer requantize(Node node, QuantizedWeightLayer layer, Bits bits) {
    Optional<Bits> before = layer.fixedBits();
    layer.fix(bits);
    if (conversion.isCalibrated()
        && before.filter(old -> old.activationBits() == bits.activationBits()).isEmpty()) {
      clips.put(
          node.name(),
          requireNonNull(samples.get(node.name())).values(layer.getInputScales()).bestClip(layer));
    }
    if (WeightScheme.of(layer.getWeightQuantizer()).storesScales()
        && before.filter(old -> old.weightBits() == bits.weightBits()).isEmpty()) {
      fitted.add(node.name());
    }
    return node.withFreezing(layer);
  }

  private Layer quantize(Node node, FeedForwardLayer original, Choice choice) {
    if (original.getWeightNoise() != null) {
      throw new IllegalArgumentException(
          "Layer '"
              + node.name()
              + "' has weight noise, which a quantized layer does not: remove the noise, or keep"
              + " the layer in float");
    }
    InputSample sample = requireNonNull(samples.get(node.name()));
    QuantizedWeightLayer.Builder<?> builder = StandIns.builderLike(original);
    builder.weightCandidateBits(choice.weightCandidates());
    builder.activationCandidateBits(choice.activationCandidates());
    builder.signedInput(sample.isSigned());
    builder.weightQuantizer(conversion.chosenWeightQuantizer());
    builder.trainingPath(conversion.chosenPath());
    builder.frozenWeights(node.isFrozen());
    Bits fixed = choice.fixed();
    if (fixed != null) {
      builder.bits(fixed.weightBits(), fixed.activationBits());
    }
    float[] weights = WeightLayers.read(node);
    if (conversion.isCalibrated() && scheme.takesGain()) {
      builder.gain(scheme.scaleKeepingGain(weights, choice.weightCandidates()));
    }
    QuantizedWeightLayer layer = builder.build();
    if (scheme.storesScales()) {
      if (conversion.isCalibrated()) {
        fitInputGrids(layer, weights, sample);
      }
      fitWeightGrids(layer, weights);
      fitted.add(node.name());
    } else if (conversion.isCalibrated()) {
      layer.setInitialClip(sample.values(layer.getInputScales()).bestClip(layer));
    }
    clips.put(node.name(), (float) layer.initialClip());
    return StandIns.withTrainingSettings(layer, original, node.isFrozen());
  }

  private static void fitInputGrids(
      QuantizedWeightLayer layer, float[] weights, InputSample sample) {
    layer.setInputScales(ChannelBalance.of(sample, weights, layer));
    InputValues values = sample.values(layer.getInputScales());
    if (sample.isSigned()) {
      layer.setZeroPoints(
          IntStream.rangeClosed(1, ActivationGrid.MAX_BITS)
              .map(bits -> values.bestGrid(bits).zeroPoint())
              .toArray());
    }
    layer.setInitialClip(
        layer
            .fixedBits()
            .map(bits -> values.bestGrid(bits.activationBits()).clip())
            .orElseGet(() -> values.bestClip(layer)));
  }

  private static void fitWeightGrids(QuantizedWeightLayer layer, float[] weights) {
    WeightFit fit = new WeightFit(weights, layer);
    layer.setZeroLevels(fit::prefersZeroLevel);
    if (fit.isPruned()) {
      layer.markPruned();
    }
  }
}
