package org.dl4jebs.bd.internal.export;

import static org.dl4jebs.bd.internal.export.Support.require;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.graph.MergeVertex;
import org.deeplearning4j.nn.conf.graph.ScaleVertex;
import org.deeplearning4j.nn.conf.graph.ShiftVertex;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.CnnLossLayer;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.ZeroPaddingLayer;
import org.deeplearning4j.nn.conf.layers.convolutional.Cropping2D;
import org.deeplearning4j.nn.conf.preprocessor.CnnToFeedForwardPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.FeedForwardToCnnPreProcessor;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.UnsupportedModelException;
import org.dl4jebs.bd.internal.export.Signal.Form;
import org.dl4jebs.bd.internal.graph.Affine;
import org.dl4jebs.bd.internal.graph.BitPlanes;
import org.dl4jebs.bd.internal.graph.Concatenation;
import org.dl4jebs.bd.internal.graph.Convolution;
import org.dl4jebs.bd.internal.graph.Curve;
import org.dl4jebs.bd.internal.graph.FloatConvolution;
import org.dl4jebs.bd.internal.graph.Graph;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.Input;
import org.dl4jebs.bd.internal.graph.Limits;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.graph.Padding;
import org.dl4jebs.bd.internal.graph.Pooling;
import org.dl4jebs.bd.internal.graph.Rounding;
import org.dl4jebs.bd.internal.graph.Shape;
import org.dl4jebs.bd.internal.graph.Sum;
import org.dl4jebs.bd.internal.graph.Window;
import org.dl4jebs.layers.EBSActivation;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Builds the packed graph of a network that has passed {@link Support#check}. */
public final class Translator {
  /** Gives a node's packed weights, or null to treat it as a float layer. */
  public interface Packer {
    @Nullable PackedLayer pack(Node source);
  }

  private final List<Op> nodes = new ArrayList<>();
  private final InputFormat format;
  private final boolean int8Stem;
  private final Packer packer;

  private Translator(InputFormat format, boolean int8Stem, Packer packer) {
    this.format = format;
    this.int8Stem = int8Stem;
    this.packer = packer;
  }

  public static Graph translate(
      Network network,
      InputFormat format,
      boolean int8Stem,
      List<String> classNames,
      Packer packer) {
    Translator translator = new Translator(format, int8Stem, packer);
    Op output = translator.walk(network);
    try {
      return new Graph(
          translator.nodes.subList(0, translator.nodes.indexOf(output) + 1), classNames);
    } catch (IllegalArgumentException e) {
      throw new UnsupportedModelException("The network cannot be packed: " + e.getMessage() + ".");
    }
  }

  private Op walk(Network network) {
    Map<String, Integer> readers = new HashMap<>();
    network
        .nodes()
        .forEach(source -> source.inputs().forEach(name -> readers.merge(name, 1, Integer::sum)));
    Map<String, Signal> signals = new HashMap<>();
    signals.put(network.inputNames().get(0), new Signal(add(new Input(format)), Form.IMAGE, null));
    for (Node source : network.nodes()) {
      List<Signal> inputs = source.inputs().stream().map(signals::get).collect(Collectors.toList());
      try {
        inputs.set(0, reshape(inputs.get(0), Support.preProcessor(source)));
        Signal signal = translate(source, inputs);
        signals.put(
            source.name(), readers.getOrDefault(source.name(), 0) > 1 ? signal.shared() : signal);
      } catch (IllegalArgumentException e) {
        throw Support.refusal(
            source,
            e,
            " If its weights are sound and the input is meant to be "
                + format
                + ", export the network to a .zip with BDConv layers instead.");
      }
    }
    return Objects.requireNonNull(signals.get(network.outputNames().get(0))).node;
  }

  private <N extends Op> N add(N node) {
    nodes.add(node);
    return node;
  }

  private Signal reshape(Signal x, @Nullable InputPreProcessor reshaping) {
    if (reshaping instanceof CnnToFeedForwardPreProcessor) {
      return x.as(Form.ROW);
    }
    if (reshaping instanceof FeedForwardToCnnPreProcessor) {
      FeedForwardToCnnPreProcessor to = (FeedForwardToCnnPreProcessor) reshaping;
      Shape shape =
          new Shape((int) to.getNumChannels(), (int) to.getInputHeight(), (int) to.getInputWidth());
      require(shape.equals(x.node.shape), "it reshapes " + x.node.shape + " to " + shape);
      return x.as(Form.IMAGE);
    }
    return x;
  }

  private Signal translate(Node source, List<Signal> inputs) {
    Layer layer = source.config();
    if (layer == null) {
      return vertex(source.name(), Objects.requireNonNull(source.vertex()), inputs);
    }
    Signal y = beforeActivation(source, layer, inputs.get(0));
    Op activated = Activations.apply(source.name(), y.node, Support.activation(layer));
    if (activated.equals(y.node)) {
      return y;
    }
    if (activated instanceof Curve && ((Curve) activated).kind == Curve.Kind.SOFTMAX) {
      boolean overChannels =
          layer instanceof CnnLossLayer || (y.form == Form.ROW && y.node.shape.pixels() == 1);
      require(overChannels, "its softmax is not over channels");
    }
    return new Signal(add(activated), y.form, null);
  }

  private Signal beforeActivation(Node source, Layer layer, Signal x) {
    String name = source.name();
    ConvolutionLayer convolution = Support.convolution(layer);
    if (convolution != null) {
      return convolution(source, convolution, x.image());
    } else if (layer instanceof DenseLayer || layer instanceof OutputLayer) {
      return dense(source, (FeedForwardLayer) layer, x.node);
    } else if (layer instanceof BatchNormalization) {
      boolean last = ((BatchNormalization) layer).getCnn2DFormat() == CNN2DFormat.NHWC;
      require(
          x.form == Form.ROW || x.node.shape.pixels() == 1 || last == format.channelsLast(),
          "the network mixes NCHW and NHWC");
      return scale(name, x, Scaling.ofBatchNorm(source));
    } else if (layer instanceof SubsamplingLayer) {
      return image(subsample(name, (SubsamplingLayer) layer, x.image()));
    } else if (layer instanceof GlobalPoolingLayer) {
      return poolGlobally(name, (GlobalPoolingLayer) layer, x.image());
    } else if (layer instanceof ZeroPaddingLayer) {
      int[] pad = ((ZeroPaddingLayer) layer).getPadding();
      return image(new Padding(name, x.image(), pad[0], pad[1], pad[2], pad[3]));
    } else if (layer instanceof Cropping2D) {
      int[] crop = ((Cropping2D) layer).getCropping();
      return image(new Padding(name, x.image(), -crop[0], -crop[1], -crop[2], -crop[3]));
    } else if (layer instanceof EBSActivation && ((EBSActivation) layer).fixedBits().isPresent()) {
      return new Signal(add(new Rounding(name, x.node, PackedLayer.gridOf(source))), x.form, null);
    }
    return x;
  }

  private Signal image(Op node) {
    return new Signal(add(node), Form.IMAGE, null);
  }

  private Signal convolution(Node source, ConvolutionLayer layer, Op whole) {
    Window window = Geometry.window(layer, whole.shape);
    Op x = cropped(source.name(), whole, window, layer.getConvolutionMode());
    Op input = x;
    if (x instanceof Padding && ((Padding) x).cropsNothing()) {
      Padding pad = (Padding) x;
      window =
          new Window(
              window.y.paddedFurther(pad.top, pad.bottom),
              window.x.paddedFurther(pad.left, pad.right));
      input = pad.input();
    }
    String name = source.name();
    PackedLayer packed = packer.pack(source);
    if (packed != null) {
      return packed(
          name,
          input,
          window,
          packed.grid,
          packed.planes,
          Scaling.of(packed.scales(), packed.bias));
    }
    int outputs = (int) layer.getNOut();
    float[] weights =
        inputsLast(
            Tensors.toFloats(source.param(Params.WEIGHTS)), input.shape.channels, window.taps());
    float[] bias = bias(source, outputs);
    if (int8Stem && input instanceof Input) {
      Stem stem =
          new Stem(
              Limits.finite("weights", weights, weights.length), outputs, input.shape.channels);
      return packed(name, input, window, Grid.PER_IMAGE, stem.planes, Scaling.of(stem.steps, bias));
    }
    return floating(name, input, window, weights, bias, Form.IMAGE);
  }

  private Signal packed(
      String name, Op input, Window window, Grid grid, BitPlanes planes, Scaling scaling) {
    Op layer =
        new PackedConvolution(
            name, input, window, grid, planes, scaling.scales(), scaling.biases());
    return new Signal(add(layer), Form.IMAGE, scaling);
  }

  private Signal floating(
      String name, Op input, Window window, float[] weights, float[] bias, Form form) {
    Scaling scaling = Scaling.of(Scaling.filled(bias.length, 1), bias);
    return new Signal(
        add(new FloatConvolution(name, input, window, weights, scaling.scales(), bias)),
        form,
        scaling);
  }

  private static float[] bias(Node source, int outputs) {
    INDArray bias = source.runtime().paramTable().get(Params.BIAS);
    return bias == null ? new float[outputs] : Tensors.toFloats(bias);
  }

  private static float[] inputsLast(float[] weights, int inputs, int taps) {
    if (taps == 1) {
      return weights;
    }
    float[] ordered = new float[weights.length];
    for (int i = 0; i < weights.length; i++) {
      ordered[Geometry.inputsLast(i, inputs, taps)] = weights[i];
    }
    return ordered;
  }

  private Signal dense(Node source, FeedForwardLayer layer, Op x) {
    require(
        layer.getNIn() == x.shape.size(),
        "it takes " + layer.getNIn() + " values, but its input is " + x.shape);
    float[] rows = Tensors.toFloats(source.param(Params.WEIGHTS).transpose());
    float[] weights =
        format.channelsLast() ? rows : inputsLast(rows, x.shape.channels, x.shape.pixels());
    return floating(
        source.name(),
        x,
        Window.covering(x.shape),
        weights,
        bias(source, (int) layer.getNOut()),
        Form.ROW);
  }

  /** Folds the scaling into the convolution before it, where nothing else reads that. */
  private Signal scale(String name, Signal x, Scaling scaling) {
    if (x.open == null) {
      return new Signal(
          add(new Affine(name, x.channels(), scaling.scales(), scaling.biases())), x.form, null);
    }
    Scaling both = x.open.then(scaling);
    return new Signal(
        add(((Convolution) x.channels()).rescaled(both.scales(), both.biases())), x.form, both);
  }

  private Signal scale(String name, Signal x, double factor, double term) {
    return scale(name, x, Scaling.uniform(x.node.shape.channels, factor, term));
  }

  private Op cropped(String name, Op x, Window window, @Nullable ConvolutionMode mode) {
    Op cropped = Geometry.cropped(name, x, window, mode);
    return cropped.equals(x) ? x : add(cropped);
  }

  private Op subsample(String name, SubsamplingLayer layer, Op x) {
    Pooling.Kind average =
        layer.isAvgPoolIncludePadInDivisor()
            ? Pooling.Kind.AVERAGE_WITH_PADDING
            : Pooling.Kind.AVERAGE;
    Pooling.Kind kind = layer.getPoolingType() == PoolingType.MAX ? Pooling.Kind.MAX : average;
    Window window = Geometry.window(layer, x.shape);
    return new Pooling(name, cropped(name, x, window, layer.getConvolutionMode()), kind, window);
  }

  private Signal poolGlobally(String name, GlobalPoolingLayer layer, Op x) {
    int[] axes =
        layer.getPoolingDimensions() == null ? new int[] {2, 3} : layer.getPoolingDimensions();
    int rows = format.channelsLast() ? 1 : 2;
    require(
        Arrays.equals(axes, new int[] {rows, rows + 1}), "it does not pool over height and width");
    Pooling.Kind kind =
        layer.getPoolingType() == PoolingType.MAX ? Pooling.Kind.MAX : Pooling.Kind.AVERAGE;
    Signal y =
        image(new Pooling(name, x, kind, Window.covering(x.shape)))
            .as(layer.isCollapseDimensions() ? Form.ROW : Form.IMAGE);
    return layer.getPoolingType() == PoolingType.SUM ? scale(name, y, x.shape.pixels(), 0) : y;
  }

  private Signal vertex(String name, GraphVertex vertex, List<Signal> inputs) {
    Signal first = inputs.get(0);
    if (vertex instanceof ScaleVertex) {
      return scale(name, first, ((ScaleVertex) vertex).getScaleFactor(), 0);
    } else if (vertex instanceof ShiftVertex) {
      return scale(name, first, 1, ((ShiftVertex) vertex).getShiftFactor());
    } else if (vertex instanceof MergeVertex && inputs.size() > 1) {
      int channelAxis = first.form == Form.IMAGE && format.channelsLast() ? 3 : 1;
      require(
          ((MergeVertex) vertex).getMergeAxis() == channelAxis, "it does not merge along channels");
      List<Op> parts = inputs.stream().map(Signal::channels).collect(Collectors.toList());
      return new Signal(add(new Concatenation(name, parts)), first.form, null);
    } else if (vertex instanceof ElementWiseVertex) {
      ElementWiseVertex.Op op = ((ElementWiseVertex) vertex).getOp();
      Signal total = first;
      for (Signal next : inputs.subList(1, inputs.size())) {
        Signal term = op == ElementWiseVertex.Op.Subtract ? scale(name, next, -1, 0) : next;
        total = new Signal(add(new Sum(name, total.node, term.node)), first.form, null);
      }
      return op == ElementWiseVertex.Op.Average
          ? scale(name, total, 1.0 / inputs.size(), 0)
          : total;
    }
    return first;
  }
}
