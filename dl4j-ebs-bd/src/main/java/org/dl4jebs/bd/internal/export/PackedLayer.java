package org.dl4jebs.bd.internal.export;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.internal.export.LayerOutput.Form;
import org.dl4jebs.bd.internal.graph.BitPlanes;
import org.dl4jebs.bd.internal.graph.Graph;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.Input;
import org.dl4jebs.bd.internal.graph.Limits;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.graph.Window;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.quantizer.ActivationGrid;
import org.dl4jebs.layers.internal.quantizer.FixedWeights;
import org.dl4jebs.layers.internal.quantizer.InputScales;

/** A fixed-bit layer with its weights as bit planes, before its input size is known. */
public final class PackedLayer {
  /** Holds the name, the geometry and the activation. A dense layer is a 1x1 convolution. */
  public final ConvolutionLayer geometry;

  public final Grid grid;
  public final BitPlanes planes;
  public final boolean zeroLevel;
  public final float[] gains;
  public final float[] bias;

  public PackedLayer(
      ConvolutionLayer geometry,
      Grid grid,
      BitPlanes planes,
      boolean zeroLevel,
      float[] gains,
      float[] bias) {
    this.geometry = geometry;
    this.grid = grid;
    this.planes = planes;
    this.zeroLevel = zeroLevel;
    this.gains = Limits.finite("gains", gains, (int) geometry.getNOut());
    this.bias = Limits.finite("biases", bias, gains.length);
  }

  /** Packs a node whose configuration is a {@link QuantizedWeightLayer} of fixed bits. */
  public static PackedLayer of(Node node) {
    QuantizedWeightLayer layer = (QuantizedWeightLayer) requireNonNull(node.config());
    FeedForwardLayer stock = layer.asFloatLayer();
    ConvolutionLayer geometry =
        stock instanceof ConvolutionLayer
            ? (ConvolutionLayer) stock
            : new ConvolutionLayer.Builder(1, 1)
                .name(node.name())
                .nIn(stock.getNIn())
                .nOut(stock.getNOut())
                .convolutionMode(ConvolutionMode.Truncate)
                .activation(stock.getActivationFn())
                .build();
    FixedWeights fixed = new FixedWeights(node);
    int taps = geometry.getKernelSize()[0] * geometry.getKernelSize()[1];
    byte[] codes = fixed.codes();
    if (geometry instanceof Deconvolution2D) {
      codes = turnedRound(codes, taps);
    }
    codes = inputsLast(codes, codes.length / (int) layer.getNOut() / taps, taps);
    return new PackedLayer(
        geometry,
        gridOf(node),
        BitPlanes.of(layer.fixedBits().orElseThrow().weightBits(), codes),
        fixed.hasZeroLevel(),
        fixed.gains(),
        fixed.bias());
  }

  private static byte[] turnedRound(byte[] source, int taps) {
    byte[] codes = new byte[source.length];
    for (int i = 0; i < codes.length; i++) {
      codes[i] = source[i - i % taps + taps - 1 - i % taps];
    }
    return codes;
  }

  private static byte[] inputsLast(byte[] source, int inputs, int taps) {
    if (taps == 1) {
      return source;
    }
    byte[] codes = new byte[source.length];
    for (int i = 0; i < codes.length; i++) {
      codes[Geometry.inputsLast(i, inputs, taps)] = source[i];
    }
    return codes;
  }

  /** The input grid of a quantized layer of fixed bits. */
  static Grid gridOf(Node node) {
    QuantizedLayer layer = (QuantizedLayer) requireNonNull(node.config());
    ActivationGrid grid = FixedWeights.inputGrid(node);
    float[] factors =
        layer instanceof QuantizedWeightLayer
            ? ((QuantizedWeightLayer) layer).getInputScales()
            : new float[0];
    byte[] scales = new byte[factors.length];
    for (int c = 0; c < scales.length; c++) {
      scales[c] = InputScales.encode(factors[c]);
    }
    return new Grid(
        layer.fixedBits().orElseThrow().activationBits(),
        grid.zeroPoint(),
        grid.top(),
        grid.clip(),
        scales);
  }

  /**
   * A dense layer for an input that it sees as planes of so many pixels, and the engine as pixels.
   */
  PackedLayer withInputsLast(int pixels) {
    if (pixels == 1) {
      return this;
    }
    byte[] codes = new byte[planes.count];
    int[] row = new int[(int) geometry.getNIn()];
    for (int first = 0; first < codes.length; first += row.length) {
      planes.unpack(first, row);
      for (int i = 0; i < row.length; i++) {
        codes[first + Geometry.inputsLast(i, row.length / pixels, pixels)] = (byte) row[i];
      }
    }
    return new PackedLayer(
        geometry, grid, BitPlanes.of(planes.bits, codes), zeroLevel, gains, bias);
  }

  /** Adds the layer, without its activation. */
  LayerOutput convolve(Draft draft, String name, Op input, Window window) {
    double step =
        (double) grid.clip / grid.top() / -PackedConvolution.lowestLevel(planes.bits, zeroLevel);
    Scaling scaling =
        Scaling.of(
            IntStream.range(0, gains.length).mapToDouble(c -> gains[c] * step).toArray(), bias);
    // A depth multiplier has repeated the channels.
    byte[] scales = new byte[grid.scales.length == 0 ? 0 : input.shape.channels];
    for (int c = 0; c < scales.length; c++) {
      scales[c] = grid.scales[(int) ((long) c * grid.scales.length / scales.length)];
    }
    Grid repeated = new Grid(grid.bits, grid.zeroPoint(), grid.top(), grid.clip, scales);
    return new LayerOutput(
        draft.add(
            new PackedConvolution(
                name,
                input,
                window,
                repeated,
                planes,
                zeroLevel,
                scaling.scales(),
                scaling.biases())),
        Form.IMAGE,
        scaling);
  }

  /** This layer alone, without its activation, as a graph for inputs of the given size. */
  public Graph graph(int height, int width) {
    Draft draft =
        new Draft(
            InputFormat.of(
                (int) geometry.getNIn(), height, width, Geometry.channelsLast(geometry)));
    String name = String.valueOf(geometry.getLayerName());
    WeightOps.windowed(
        draft,
        name,
        geometry,
        draft.add(new Input(draft.format)),
        (input, window) -> convolve(draft, name, input, window));
    return new Graph(draft.ops, List.of());
  }
}
