package org.dl4jebs.layers;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.dl4jebs.layers.internal.QuantizedConvolution;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.FusedForms;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.PassingGradients;
import org.dl4jebs.layers.internal.network.Walker;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.dl4jebs.layers.internal.quantizer.WeightScheme;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;

/** Turns a float network into a quantized one. */
final class Converter implements Network.Rewrite {
  private static final double PAPER_CLIP = 6;

  private final Network source;
  private final Conversion conversion;
  private final Selection selection;
  private final Network.Rewrite neighbours;
  private final Set<String> afterQuantized;
  private final PassingGradients others;
  private final Map<String, InputSample> samples = new HashMap<>();
  private final Map<String, Double> clips = new HashMap<>();

  Converter(Network source, Conversion conversion) {
    this.source = source;
    this.conversion = conversion;
    selection = new Selection(source, conversion);
    neighbours =
        conversion.chosenPath() == TrainingPath.AUTO ? FusedForms.toFused() : FusedForms.toStock();
    afterQuantized = source.downstreamOf(node -> selection.choiceFor(node) != null);
    others = new PassingGradients(afterQuantized, neighbours);
    if (selection.quantized().isEmpty()) {
      throw new IllegalArgumentException(
          source.nodesOf(QuantizedConvolution.class).isEmpty()
              ? "There is nothing to quantize: the network has no plain 2D convolution besides its"
                  + " first and last layers and those kept in float. To include one of those, pin"
                  + " it by name"
              : "The network is already quantized: to search its bitwidths, start from the float"
                  + " one");
    }
  }

  Network convert(MultiDataSetIterator data) {
    List<INDArray[]> batches = CalibrationData.read(data, conversion.mostExamples());
    BatchNormMatch batchNorms = new BatchNormMatch(afterQuantized);
    selection
        .quantized()
        .forEach(node -> samples.put(node.name(), new InputSample(node.name(), batches.size())));
    try (Walker walker = new Walker(source.rebuild(neighbours, DataType.FLOAT))) {
      for (INDArray[] batch : batches) {
        walker.walk(
            batch,
            (node, input) -> {
              InputSample sample = samples.get(node.name());
              if (sample != null) {
                sample.add(input);
              }
              batchNorms.observeFloat(node, input);
            });
      }
    }
    Network converted = source.rebuild(this, DataType.FLOAT);
    long[] inputShape = Arrays.stream(batches.get(0)[0].shape()).skip(1).toArray();
    clips.forEach(
        (name, clip) -> {
          Node node = converted.node(name);
          node.param(Params.CLIP).assign(clip);
          ((QuantizedWeightLayer) requireNonNull(node.config()))
              .rememberNetworkInputShape(inputShape);
        });
    if (conversion.isCalibrated()) {
      try (Walker walker = new Walker(converted)) {
        batches.forEach(batch -> walker.walk(batch, batchNorms::matchQuantized));
      }
    }
    BitwidthPlan plan = conversion.givenPlan();
    if (plan != null) {
      plan.applyTo(converted.model());
    }
    converted.continueFrom(source);
    return converted;
  }

  @Override
  public Layer layer(Node node, Layer config) {
    Choice choice = selection.choiceFor(node);
    if (choice != null) {
      return config instanceof QuantizedWeightLayer
          ? requantize(node, (QuantizedWeightLayer) config, requireNonNull(choice.fixed()))
          : quantize(node, (ConvolutionLayer) config, choice);
    }
    return others.passing(node, neighbours.layer(node, config));
  }

  @Override
  public GraphVertex vertex(Node node, GraphVertex config) {
    return others.vertex(node, config);
  }

  /** A clip that was learned for the same activation bits is kept. */
  private Layer requantize(Node node, QuantizedWeightLayer layer, Bits bits) {
    int before = layer.fixedBits().map(Bits::activationBits).orElse(0);
    if (conversion.isCalibrated() && before != bits.activationBits()) {
      clips.put(
          node.name(),
          requireNonNull(samples.get(node.name())).bestClip(new int[] {bits.activationBits()}));
    }
    layer.fix(bits);
    return node.withFreezing(layer);
  }

  private EBSConv2D quantize(Node node, ConvolutionLayer original, Choice choice) {
    if (original.getWeightNoise() != null) {
      throw new IllegalArgumentException(
          "Layer '"
              + node.name()
              + "' has weight noise, which an EBSConv2D does not: remove the noise, or keep the"
              + " layer in float");
    }
    InputSample sample = requireNonNull(samples.get(node.name()));
    double clip =
        conversion.isCalibrated() ? sample.bestClip(choice.activationCandidates()) : PAPER_CLIP;
    clips.put(node.name(), clip);
    EBSConv2D.Builder builder =
        StandIns.builderLike(original)
            .weightCandidateBits(choice.weightCandidates())
            .activationCandidateBits(choice.activationCandidates())
            .signedInput(sample.isSigned())
            .clip(clip)
            .weightQuantizer(conversion.chosenWeightQuantizer())
            .trainingPath(conversion.chosenPath())
            .frozenWeights(node.isFrozen());
    Bits fixed = choice.fixed();
    if (fixed != null) {
      builder.bits(fixed.weightBits(), fixed.activationBits());
    }
    if (conversion.isCalibrated()) {
      builder.gain(
          WeightScheme.of(conversion.chosenWeightQuantizer())
              .scaleKeepingGain(
                  Tensors.toFloats(node.param(Params.WEIGHTS)), choice.weightCandidates()));
    }
    return StandIns.withTrainingSettings(builder.build(), original, node.isFrozen());
  }
}
