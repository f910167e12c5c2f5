package org.dl4jebs.bd.internal.export;

import static org.dl4jebs.bd.internal.export.Support.require;

import java.util.Objects;
import java.util.function.BiFunction;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.conf.layers.SeparableConvolution2D;
import org.dl4jebs.bd.internal.export.LayerOutput.Form;
import org.dl4jebs.bd.internal.graph.Axis;
import org.dl4jebs.bd.internal.graph.FloatConvolution;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.Input;
import org.dl4jebs.bd.internal.graph.Limits;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.graph.Padding;
import org.dl4jebs.bd.internal.graph.Upsampling;
import org.dl4jebs.bd.internal.graph.Window;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.LayerKind;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.Separables;
import org.dl4jebs.layers.internal.network.WeightLayers;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.dl4jebs.nn.GroupedConvolution2D;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Translates the layers that multiply by weights, float or packed. */
final class WeightOps {
  private final Draft draft;
  private final boolean int8Stem;

  WeightOps(Draft draft, boolean int8Stem) {
    this.draft = draft;
    this.int8Stem = int8Stem;
  }

  LayerOutput convolution(Node source, @Nullable PackedLayer packed, Op x) {
    String name = source.name();
    ConvolutionLayer layer = source.stock(ConvolutionLayer.class);
    if (source.kind() == LayerKind.TRANSPOSED && packed == null) {
      return transposed(source, layer, x);
    } else if (source.kind() == LayerKind.SEPARABLE) {
      LayerOutput spread =
          convolution(
              Separables.depthwiseName(name),
              Separables.depthwiseHalf((SeparableConvolution2D) layer),
              WeightLayers.read(source),
              null,
              x);
      return convolution(
          name,
          Separables.pointwiseHalf((SeparableConvolution2D) layer),
          Tensors.toFloats(source.param(Separables.POINTWISE_WEIGHTS)),
          bias(source),
          spread.node);
    } else if (packed == null) {
      return convolution(name, layer, WeightLayers.read(source), bias(source), x);
    }
    return windowed(
        draft, name, layer, x, (input, window) -> packed.convolve(draft, name, input, window));
  }

  /** Gives the layer its window and what that slides over, with a padding before it taken in. */
  static LayerOutput windowed(
      Draft draft,
      String name,
      ConvolutionLayer layer,
      Op whole,
      BiFunction<Op, Window, LayerOutput> make) {
    if (layer instanceof Deconvolution2D) {
      return Transposed.windowed(draft, name, layer, whole, make);
    }
    Window window = Geometry.window(layer, whole.shape);
    Op input = draft.cropped(name, whole, window, layer.getConvolutionMode());
    if (input instanceof Padding && ((Padding) input).cropsNothing()) {
      Padding pad = (Padding) input;
      window =
          new Window(
              window.y.paddedFurther(pad.top, pad.bottom),
              window.x.paddedFurther(pad.left, pad.right));
      input = pad.input();
    }
    if (layer instanceof GroupedConvolution2D) {
      int groups = ((GroupedConvolution2D) layer).getGroups();
      boolean single = groups == layer.getNIn() && groups == layer.getNOut();
      return make.apply(input, single ? window.asDepthwise() : window.inGroups(groups));
    }
    return layer instanceof DepthwiseConvolution2D
        ? make.apply(
            Reshapes.repeatedChannels(
                draft, name, input, ((DepthwiseConvolution2D) layer).getDepthMultiplier()),
            window.asDepthwise())
        : make.apply(input, window);
  }

  private LayerOutput convolution(
      String name, ConvolutionLayer layer, float[] given, float @Nullable [] bias, Op x) {
    return windowed(
        draft,
        name,
        layer,
        x,
        (input, window) -> {
          int outputs = given.length / (int) window.size(input.shape);
          float[] weights = inputsLast(given, window.depth(input.shape), window.taps());
          float[] offsets = bias == null ? new float[outputs] : bias;
          if (!int8Stem || !(input instanceof Input) || !window.readsAllChannels()) {
            return floating(name, input, window, weights, offsets);
          }
          Stem stem =
              new Stem(
                  Limits.finite("weights", weights, weights.length), outputs, input.shape.channels);
          Scaling scaling = Scaling.of(stem.steps, offsets);
          return new LayerOutput(
              draft.add(
                  new PackedConvolution(
                      name,
                      input,
                      window,
                      Grid.PER_IMAGE,
                      stem.planes,
                      scaling.scales(),
                      scaling.biases())),
              Form.IMAGE,
              scaling);
        });
  }

  /** An ordinary convolution, with the kernel turned round, of the input spread out among zeros. */
  private LayerOutput transposed(Node source, ConvolutionLayer layer, Op x) {
    int inputs = (int) layer.getNIn();
    Geometry.requireChannels(layer, x.shape);
    int outputs = (int) layer.getNOut();
    int taps = layer.getKernelSize()[0] * layer.getKernelSize()[1];
    float[] stored = Tensors.toFloats(source.param(Params.WEIGHTS));
    float[] weights = new float[stored.length];
    for (int i = 0; i < weights.length; i++) {
      weights[i] =
          stored[(i % inputs * outputs + i / inputs / taps) * taps + taps - 1 - i / inputs % taps];
    }
    String name = source.name();
    int[] rows = Transposed.padding(layer, 0);
    int[] columns = Transposed.padding(layer, 1);
    Op spread =
        draft.add(new Upsampling(name, x, layer.getStride()[0], layer.getStride()[1], false));
    Op padded = draft.add(new Padding(name, spread, rows[0], rows[1], columns[0], columns[1]));
    Window window =
        new Window(
            new Axis(layer.getKernelSize()[0], 1, layer.getDilation()[0], 0, 0),
            new Axis(layer.getKernelSize()[1], 1, layer.getDilation()[1], 0, 0));
    return floating(
        name,
        padded,
        window,
        weights,
        Objects.requireNonNullElse(bias(source), new float[outputs]));
  }

  LayerOutput dense(Node source, @Nullable PackedLayer packed, Op x) {
    FeedForwardLayer layer = source.stock(FeedForwardLayer.class);
    require(
        layer.getNIn() == x.shape.size(),
        "it takes " + layer.getNIn() + " values, but its input is " + x.shape);
    int planes = draft.format.channelsLast() ? 1 : x.shape.pixels();
    Window window = Window.covering(x.shape);
    if (packed != null) {
      return packed.withInputsLast(planes).convolve(draft, source.name(), x, window).as(Form.ROW);
    }
    float[] weights = inputsLast(WeightLayers.read(source), x.shape.size() / planes, planes);
    return floating(
            source.name(),
            x,
            window,
            weights,
            Objects.requireNonNullElse(bias(source), new float[(int) layer.getNOut()]))
        .as(Form.ROW);
  }

  private LayerOutput floating(
      String name, Op input, Window window, float[] weights, float[] bias) {
    Scaling scaling = Scaling.of(Scaling.filled(bias.length, 1), bias);
    return new LayerOutput(
        draft.add(new FloatConvolution(name, input, window, weights, scaling.scales(), bias)),
        Form.IMAGE,
        scaling);
  }

  private static float @Nullable [] bias(Node source) {
    INDArray bias = source.runtime().paramTable().get(Params.BIAS);
    return bias == null ? null : Tensors.toFloats(bias);
  }

  private static float[] inputsLast(float[] weights, int inputs, int taps) {
    if (taps == 1 || inputs == 1) {
      return weights;
    }
    float[] ordered = new float[weights.length];
    for (int i = 0; i < weights.length; i++) {
      ordered[Geometry.inputsLast(i, inputs, taps)] = weights[i];
    }
    return ordered;
  }
}
