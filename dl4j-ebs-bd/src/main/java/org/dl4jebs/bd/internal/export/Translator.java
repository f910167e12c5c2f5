package org.dl4jebs.bd.internal.export;

import static java.util.Objects.requireNonNull;
import static org.dl4jebs.bd.internal.export.Support.require;

import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.LocalResponseNormalization;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SpaceToDepthLayer;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.Upsampling2D;
import org.deeplearning4j.nn.conf.layers.ZeroPaddingLayer;
import org.deeplearning4j.nn.conf.layers.convolutional.Cropping2D;
import org.deeplearning4j.nn.conf.layers.objdetect.Yolo2OutputLayer;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.UnsupportedModelException;
import org.dl4jebs.bd.internal.export.LayerOutput.Form;
import org.dl4jebs.bd.internal.graph.Boxes;
import org.dl4jebs.bd.internal.graph.Curve;
import org.dl4jebs.bd.internal.graph.Graph;
import org.dl4jebs.bd.internal.graph.Input;
import org.dl4jebs.bd.internal.graph.LearnedRectifier;
import org.dl4jebs.bd.internal.graph.LocalNormalization;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.Padding;
import org.dl4jebs.bd.internal.graph.Pooling;
import org.dl4jebs.bd.internal.graph.Rounding;
import org.dl4jebs.bd.internal.graph.Shape;
import org.dl4jebs.bd.internal.graph.Upsampling;
import org.dl4jebs.bd.internal.graph.Window;
import org.dl4jebs.layers.EBSActivation;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.LayerKind;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationSoftmax;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Builds the packed graph of a network that has passed {@link Support#check}. */
public final class Translator {
  /** Gives a node's packed weights, or null to treat it as a float layer. */
  public interface Packer {
    @Nullable PackedLayer pack(Node source);
  }

  private final Draft draft;
  private final WeightOps weights;
  private final Packer packer;

  private Translator(InputFormat format, boolean int8Stem, Packer packer) {
    draft = new Draft(format);
    weights = new WeightOps(draft, int8Stem);
    this.packer = packer;
  }

  public static Graph translate(
      Network network,
      InputFormat format,
      boolean int8Stem,
      List<String> classNames,
      Packer packer) {
    Translator translator = new Translator(format, int8Stem, packer);
    List<Op> outputs = translator.walk(network);
    try {
      return new Graph(translator.draft.ops, outputs, outputNames(network), classNames);
    } catch (IllegalArgumentException e) {
      throw new UnsupportedModelException("The network cannot be packed: " + e.getMessage() + ".");
    }
  }

  /** An imported network ends in a loss layer that is named after the model's own output. */
  private static List<String> outputNames(Network network) {
    List<String> names = network.outputNames();
    List<String> own =
        names.stream().map(name -> name.replaceFirst("/output$", "")).collect(Collectors.toList());
    return new HashSet<>(own).size() == new HashSet<>(names).size() ? own : names;
  }

  private List<Op> walk(Network network) {
    Map<String, Integer> readers = new HashMap<>();
    Stream.concat(
            network.nodes().stream().flatMap(source -> source.inputs().stream()),
            network.outputNames().stream())
        .forEach(name -> readers.merge(name, 1, Integer::sum));
    Map<String, LayerOutput> outputsByName = new HashMap<>();
    outputsByName.put(network.inputNames().get(0), draft.image(new Input(draft.format)));
    for (Node source : network.nodes()) {
      List<LayerOutput> inputs =
          source.inputs().stream().map(outputsByName::get).collect(Collectors.toList());
      try {
        inputs.set(0, Reshapes.apply(draft, source.name(), inputs.get(0), source.reshaping()));
        LayerOutput output = translate(source, inputs);
        outputsByName.put(
            source.name(), readers.getOrDefault(source.name(), 0) > 1 ? output.shared() : output);
      } catch (IllegalArgumentException e) {
        throw Support.refusal(
            source,
            e,
            " If its weights are sound and the input is meant to be "
                + draft.format
                + ", export the network to a .zip with BDConv layers instead.");
      }
    }
    return network.outputNames().stream()
        .map(name -> requireNonNull(outputsByName.get(name)).node)
        .collect(Collectors.toList());
  }

  private LayerOutput translate(Node source, List<LayerOutput> inputs) {
    LayerOutput y =
        source.config() == null
            ? Vertices.translate(draft, source, inputs)
            : beforeActivation(source, inputs.get(0));
    IActivation function = source.activation();
    require(
        !(function instanceof ActivationSoftmax)
            || source.kind() == LayerKind.PIXEL_LOSS
            || y.form == Form.ROW,
        "its softmax is not over channels");
    return Activations.apply(draft, source.name(), y, function);
  }

  private LayerOutput beforeActivation(Node source, LayerOutput x) {
    String name = source.name();
    switch (source.kind()) {
      case CONVOLUTION:
      case GROUPED:
      case DEPTHWISE:
      case SEPARABLE:
      case TRANSPOSED:
        return weights.convolution(source, packer.pack(source), x.image());
      case DENSE:
      case OUTPUT:
        return weights.dense(source, packer.pack(source), x.node);
      case BATCH_NORM:
        boolean last = source.stock(BatchNormalization.class).getCnn2DFormat() == CNN2DFormat.NHWC;
        require(
            x.form == Form.ROW || x.node.shape.pixels() == 1 || last == draft.format.channelsLast(),
            "the network mixes NCHW and NHWC");
        return draft.scale(name, x, Scaling.ofBatchNorm(source));
      case POOLING:
        return subsample(name, source.stock(SubsamplingLayer.class), x.image());
      case GLOBAL_POOLING:
        return poolGlobally(name, source.stock(GlobalPoolingLayer.class), x.image());
      case PRELU:
        Op input = draft.channels(name, x);
        return draft.like(
            x,
            new LearnedRectifier(name, input, slopes(source.param(Params.WEIGHTS), input.shape)));
      case ROUNDING:
        return source.stock(EBSActivation.class).fixedBits().isEmpty()
            ? x
            : draft.like(x, new Rounding(name, x.node, PackedLayer.gridOf(source)));
      case PADDING:
        int[] pad = source.stock(ZeroPaddingLayer.class).getPadding();
        return draft.image(new Padding(name, x.image(), pad[0], pad[1], pad[2], pad[3]));
      case CROPPING:
        return Transposed.cropped(draft, name, x, source.stock(Cropping2D.class).getCropping());
      case UPSAMPLING:
        int[] size = source.stock(Upsampling2D.class).getSize();
        return draft.image(new Upsampling(name, x.image(), size[0], size[1], true));
      case SPACE_TO_DEPTH:
        int block = source.stock(SpaceToDepthLayer.class).getBlockSize();
        return draft.image(Reshapes.spaceToDepth(name, x.image(), block));
      case LOCAL_NORM:
        LocalResponseNormalization norm = source.stock(LocalResponseNormalization.class);
        return draft.image(
            new LocalNormalization(
                name,
                x.image(),
                (int) norm.getN() / 2,
                (float) norm.getK(),
                (float) norm.getAlpha(),
                (float) norm.getBeta()));
      case BOXES:
        INDArray boxes = source.stock(Yolo2OutputLayer.class).getBoundingBoxes();
        return draft.image(new Boxes(name, x.image(), Tensors.toFloats(boxes)));
      case ACTIVATION:
      case DROPOUT:
      case LOSS:
      case PIXEL_LOSS:
        return x;
      default:
        throw new IllegalArgumentException(Support.lacks(source.stockClass()));
    }
  }

  /** DL4J keeps them in the input's shape, with a length of 1 along the axes that share them. */
  private float[] slopes(INDArray stored, Shape shape) {
    if (stored.rank() != 3) {
      return Tensors.toFloats(
          stored.length() == 1 ? stored.reshape(1).broadcast(shape.channels) : stored);
    }
    INDArray channelsLast =
        (draft.format.channelsLast() ? stored : stored.permute(1, 2, 0)).dup('c');
    boolean perChannel = channelsLast.size(0) * channelsLast.size(1) == 1;
    return Tensors.toFloats(
        channelsLast.broadcast(
            perChannel ? 1 : shape.height, perChannel ? 1 : shape.width, shape.channels));
  }

  private LayerOutput subsample(String name, SubsamplingLayer layer, Op x) {
    Window window = Geometry.window(layer, x.shape);
    return pool(
        name,
        draft.cropped(name, x, window, layer.getConvolutionMode()),
        window,
        layer.getPoolingType(),
        layer.isAvgPoolIncludePadInDivisor(),
        layer.getPnorm());
  }

  private LayerOutput poolGlobally(String name, GlobalPoolingLayer layer, Op x) {
    int[] axes =
        layer.getPoolingDimensions() == null ? new int[] {2, 3} : layer.getPoolingDimensions();
    int rows = draft.format.channelsLast() ? 1 : 2;
    require(
        Arrays.equals(axes, new int[] {rows, rows + 1}), "it does not pool over height and width");
    return pool(name, x, Window.covering(x.shape), layer.getPoolingType(), false, layer.getPnorm())
        .as(layer.isCollapseDimensions() ? Form.ROW : Form.IMAGE);
  }

  private LayerOutput pool(
      String name, Op x, Window window, PoolingType type, boolean countsPadding, int power) {
    if (type == PoolingType.MAX || type == PoolingType.AVG) {
      Pooling.Kind average =
          countsPadding ? Pooling.Kind.AVERAGE_WITH_PADDING : Pooling.Kind.AVERAGE;
      return draft.image(
          new Pooling(name, x, type == PoolingType.MAX ? Pooling.Kind.MAX : average, window));
    }
    Op terms = type == PoolingType.SUM ? x : draft.add(new Curve(name, x, Curve.Kind.POWER, power));
    LayerOutput sums =
        draft.scale(
            name,
            draft.image(new Pooling(name, terms, Pooling.Kind.AVERAGE_WITH_PADDING, window)),
            window.taps(),
            0);
    return type == PoolingType.SUM
        ? sums
        : draft.image(new Curve(name, sums.node, Curve.Kind.POWER, 1f / power));
  }
}
