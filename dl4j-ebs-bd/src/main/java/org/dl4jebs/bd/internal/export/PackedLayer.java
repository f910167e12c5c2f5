package org.dl4jebs.bd.internal.export;

import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.internal.graph.BitPlanes;
import org.dl4jebs.bd.internal.graph.Graph;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.Input;
import org.dl4jebs.bd.internal.graph.Limits;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.graph.Window;
import org.dl4jebs.layers.EBSConv2D;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.quantizer.FixedWeights;

/** A fixed-bit convolution with its weights as bit planes, before its input size is known. */
public final class PackedLayer {
  /** Holds the name, the geometry and the activation. */
  public final ConvolutionLayer geometry;

  public final Grid grid;
  public final BitPlanes planes;
  public final float[] gains;
  public final float[] bias;

  public PackedLayer(
      ConvolutionLayer geometry, Grid grid, BitPlanes planes, float[] gains, float[] bias) {
    this.geometry = geometry;
    this.grid = grid;
    this.planes = planes;
    this.gains = Limits.finite("gains", gains, (int) geometry.getNOut());
    this.bias = Limits.finite("biases", bias, gains.length);
  }

  /** Packs a node whose configuration is a fixed {@code EBSConv2D}. */
  public static PackedLayer of(Node node) {
    EBSConv2D layer = (EBSConv2D) Objects.requireNonNull(node.config());
    FixedWeights fixed = new FixedWeights(node);
    byte[] source = fixed.codes();
    byte[] codes = new byte[source.length];
    int inputs = (int) layer.getNIn();
    int taps = layer.getKernelSize()[0] * layer.getKernelSize()[1];
    for (int i = 0; i < codes.length; i++) {
      codes[Geometry.inputsLast(i, inputs, taps)] = source[i];
    }
    BitPlanes planes = BitPlanes.of(layer.fixedBits().orElseThrow().weightBits(), codes);
    return new PackedLayer(layer.asFloatLayer(), gridOf(node), planes, fixed.gains(), fixed.bias());
  }

  /** The input grid of a fixed {@code EBSConv2D} or {@code EBSActivation}. */
  static Grid gridOf(Node node) {
    QuantizedLayer layer = (QuantizedLayer) Objects.requireNonNull(node.config());
    float clip = FixedWeights.inputGrid(node).clip();
    return new Grid(layer.fixedBits().orElseThrow().activationBits(), layer.isSignedInput(), clip);
  }

  /** For each output channel, the value of one unit of the integer sum. */
  double[] scales() {
    double step = (double) grid.clip / grid.top() / ((1 << planes.bits) - 1);
    return IntStream.range(0, gains.length).mapToDouble(c -> gains[c] * step).toArray();
  }

  /** This layer alone, without its activation, as a graph for inputs of the given size. */
  public Graph graph(int height, int width) {
    Input input =
        new Input(
            InputFormat.of(
                (int) geometry.getNIn(), height, width, Geometry.channelsLast(geometry)));
    Window window = Geometry.window(geometry, input.shape);
    String name = String.valueOf(geometry.getLayerName());
    Op read = Geometry.cropped(name, input, window, geometry.getConvolutionMode());
    Op layer =
        new PackedConvolution(name, read, window, grid, planes, Scaling.rounded(scales()), bias);
    return new Graph(
        Stream.of(input, read, layer).distinct().collect(Collectors.toList()), List.of());
  }
}
