package org.dl4jebs.export;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Function;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex.Op;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.convolutional.Cropping2D;
import org.dl4jebs.export.EveryLayerTest.Tail;
import org.dl4jebs.nn.ActivationChannelLogSoftmax;
import org.dl4jebs.nn.ActivationChannelSoftmax;
import org.dl4jebs.nn.ActivationClip;
import org.dl4jebs.nn.ActivationErfGelu;
import org.dl4jebs.nn.ActivationHardGate;
import org.dl4jebs.nn.ActivationHardSwish;
import org.dl4jebs.nn.ActivationTanhGelu;
import org.dl4jebs.nn.BroadcastVertex;
import org.dl4jebs.nn.ChannelScalingVertex;
import org.dl4jebs.nn.ChannelSelectionVertex;
import org.dl4jebs.nn.GroupedConvolution2D;
import org.dl4jebs.nn.PaddedPoolingVertex;
import org.dl4jebs.nn.RearrangementVertex;
import org.dl4jebs.nn.ResizeVertex;
import org.dl4jebs.nn.ResizeVertex.Coordinates;
import org.dl4jebs.nn.ResizeVertex.Sampling;
import org.dl4jebs.nn.UnitLengthVertex;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.IActivation;

/** The cases of {@link EveryLayerTest} for the layers that stock DL4J lacks. */
final class ImportedLayers {
  private ImportedLayers() {}

  /** Each vertex or activation reads the stem, and is an output. */
  private static Tail each(Function<CNN2DFormat, List<Object>> nodes) {
    return (graph, format) -> {
      List<String> names = new ArrayList<>();
      for (Object node : nodes.apply(format)) {
        String name = "tested" + names.size() + "/output";
        names.add(name);
        if (node instanceof GraphVertex) {
          graph.addVertex(name, (GraphVertex) node, "stem");
        } else {
          graph.addLayer(name, new ActivationLayer((IActivation) node), "stem");
        }
      }
      graph.setOutputs(names.toArray(String[]::new));
    };
  }

  static Map<String, Tail> floatOnly() {
    Map<String, Tail> tails = new LinkedHashMap<>();
    tails.put("resizing", each(ImportedLayers::resizings));
    tails.put(
        "uneven pooling",
        each(
            format ->
                List.of(
                    pooling(PoolingType.MAX, format, 0, 0, 0, 0),
                    pooling(PoolingType.AVG, format, 0, 0, 0, 0),
                    pooling(PoolingType.AVG, format, 1, 1, 0, 0),
                    pooling(PoolingType.AVG, format, 1, 2, 0, 1))));
    tails.put(
        "activations",
        each(
            format ->
                List.of(
                    new ActivationHardSwish(),
                    new ActivationHardGate(1 / 6.0, 0.5),
                    new ActivationErfGelu(),
                    new ActivationTanhGelu(),
                    new ActivationClip(Double.NEGATIVE_INFINITY, 1),
                    new ActivationClip(0.5, 2),
                    new ActivationClip(-2, -1),
                    new ActivationChannelSoftmax(format),
                    new ActivationChannelLogSoftmax(format))));
    tails.put(
        "channels",
        each(
            format ->
                List.of(
                    new ChannelSelectionVertex(new int[] {13, 2, 2, 0}, format),
                    new ChannelScalingVertex(randoms(1), randoms(2), format),
                    new UnitLengthVertex(1e-6, format))));
    tails.put(
        "rearranging",
        each(
            format ->
                List.of(
                    rearranging(format, new int[] {2, 0, 1}, 672),
                    rearranging(format, new int[] {0, 1, 2}, 7, 4, 24),
                    rearranging(format, new int[] {1, 0, 2}, 7, 4, 24),
                    rearranging(format, new int[] {0, 2, 1}, 21, 32))));
    tails.put(
        "a row times a column, and a channel plus a pixel",
        (graph, format) ->
            graph
                .addVertex("row", resized(1, 6, format), "stem")
                .addVertex("column", resized(8, 1, format), "stem")
                .addVertex("pixel", resized(1, 1, format), "stem")
                .addVertex("channel", new ChannelSelectionVertex(new int[] {3}, format), "stem")
                .addVertex("product", new BroadcastVertex(Op.Product), "row", "column")
                .addVertex("sum", new BroadcastVertex(Op.Add), "channel", "pixel")
                .setOutputs("product", "sum"));
    return tails;
  }

  static Map<String, Tail> quantizable() {
    Map<String, Tail> tails = new LinkedHashMap<>();
    tails.put(
        "grouped",
        (graph, format) ->
            graph
                .addLayer("halves", grouped(2, 40, format), "stem")
                .addLayer("own", grouped(14, 14, format), "stem")
                .addLayer("doubled", grouped(14, 28, format), "stem")
                .setOutputs("halves", "own", "doubled"));
    tails.put(
        "transposed, cropped and normalized",
        (graph, format) ->
            graph
                .addLayer(
                    "up",
                    new Deconvolution2D.Builder(3, 3)
                        .stride(2, 2)
                        .nOut(3)
                        .dataFormat(format)
                        .convolutionMode(ConvolutionMode.Truncate)
                        .build(),
                    "stem")
                .addLayer("crop", new Cropping2D(format, 0, 1, 2, 1), "up")
                .addLayer("norm", new BatchNormalization.Builder().gamma(2).beta(1).build(), "crop")
                .setOutputs("norm"));
    tails.put(
        "hard gates, and a split of a shuffle",
        (graph, format) ->
            graph
                .addLayer("gate", new ActivationLayer(new ActivationHardGate(0.3, 0.5)), "stem")
                .addVertex("hard", new BroadcastVertex(Op.Product), "stem", "gate")
                .addVertex("squeeze", resized(1, 1, format), "hard")
                .addLayer("excite", EveryLayerTest.pointwise(14, Activation.IDENTITY), "squeeze")
                .addLayer("share", new ActivationLayer(new ActivationHardGate(0.2, 0.4)), "excite")
                .addVertex("gated", new BroadcastVertex(Op.Product), "share", "hard")
                .addVertex(
                    "mixed", new ChannelSelectionVertex(new int[] {0, 7, 1, 8}, format), "gated")
                .addVertex("half", new ChannelSelectionVertex(new int[] {1, 2}, format), "mixed")
                .addLayer("after", EveryLayerTest.pointwise(3, Activation.IDENTITY), "half")
                .setOutputs("after"));
    return tails;
  }

  private static List<Object> resizings(CNN2DFormat format) {
    List<Object> vertices = new ArrayList<>();
    for (Coordinates coordinates : Coordinates.values()) {
      vertices.add(ResizeVertex.byFactors(2, 3, Sampling.BILINEAR, coordinates, format));
      vertices.add(ResizeVertex.toSize(11, 4, Sampling.BILINEAR, coordinates, format));
      vertices.add(ResizeVertex.toSize(5, 9, Sampling.ROUND_DOWN, coordinates, format));
    }
    return vertices;
  }

  private static GraphVertex resized(int height, int width, CNN2DFormat format) {
    return ResizeVertex.toSize(height, width, Sampling.BILINEAR, Coordinates.HALF_PIXEL, format);
  }

  private static GraphVertex pooling(PoolingType type, CNN2DFormat format, int... counted) {
    return new PaddedPoolingVertex(
        type, new int[] {3, 3}, new int[] {2, 2}, new int[] {1, 2, 0, 1}, counted, format);
  }

  private static GraphVertex rearranging(CNN2DFormat format, int[] order, int... shape) {
    return new RearrangementVertex(new int[] {2, 16, 21}, order, shape, format);
  }

  private static double[] randoms(long seed) {
    return new Random(seed).doubles(14, -2, 2).toArray();
  }

  private static Layer grouped(int groups, int outputs, CNN2DFormat format) {
    return new GroupedConvolution2D.Builder(3, 2)
        .stride(2, 1)
        .groups(groups)
        .nOut(outputs)
        .dataFormat(format)
        .build();
  }
}
