package org.dl4jebs.importer.internal.builder;

import java.util.Arrays;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.SeparableConvolution2D;
import org.dl4jebs.importer.internal.operations.Activation;
import org.dl4jebs.importer.internal.operations.BatchNorm;
import org.dl4jebs.importer.internal.operations.Convolution;
import org.dl4jebs.importer.internal.operations.Dense;
import org.dl4jebs.importer.internal.operations.LearnedRectifier;
import org.dl4jebs.importer.internal.operations.Limits;
import org.dl4jebs.importer.internal.operations.Operation;
import org.dl4jebs.importer.internal.operations.Permutation;
import org.dl4jebs.importer.internal.operations.TransposedConvolution;
import org.dl4jebs.importer.internal.operations.Window;
import org.dl4jebs.nn.GroupedConvolution2D;
import org.dl4jebs.nn.LearnedRectifierLayer;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;

/** The layers that have weights. Each takes in the operations after it that it can compute too. */
final class WeightLayers {
  private final Draft draft;
  private final Wiring wiring;

  /** The activations that the output layers apply. */
  private final Set<Operation> leftToOutputs;

  WeightLayers(Draft draft, Wiring wiring, Set<Operation> leftToOutputs) {
    this.draft = draft;
    this.wiring = wiring;
    this.leftToOutputs = leftToOutputs;
  }

  /** A layer's own activation, which is the next operation if that has its name. */
  private Optional<Activation> activation(Operation x) {
    return wiring
        .onlyReader(x, Activation.class)
        .filter(
            next ->
                next.name.equals(x.name)
                    && !leftToOutputs.contains(next)
                    && !ImageLayers.isSoftmaxOfImage(next));
  }

  private IActivation function(Operation x) {
    return activation(x).map(next -> next.function).orElseGet(ActivationIdentity::new);
  }

  private Operation last(Operation x) {
    return activation(x).map(Operation.class::cast).orElse(x);
  }

  void dense(Dense x) {
    Scaling after = Scaling.none(x).extended(wiring);
    int inputs = x.input().shape.channels;
    int outputs = x.shape.channels;
    float[] bias = after.bias(x.bias, outputs);
    String name = draft.name(x);
    draft.add(
        name,
        new DenseLayer.Builder()
            .nIn(inputs)
            .nOut(outputs)
            .hasBias(bias != null)
            .activation(function(after.last))
            .build(),
        draft.result(x.input()));
    draft.set(
        name,
        "W",
        x.weights.length,
        () -> transposed(after.weights(x.weights, outputs), outputs, inputs));
    draft.set(name, "b", bias);
    draft.done(x, last(after.last), name);
  }

  private static float[] transposed(float[] matrix, int rows, int columns) {
    return new Permutation(new int[] {rows, columns}, new int[] {1, 0}).apply(matrix);
  }

  void convolution(Convolution x) {
    int inputs = x.input().shape.channels;
    Optional<Convolution> pointwise =
        wiring.onlyReader(x, Convolution.class).filter(next -> isSeparable(x, next));
    Convolution biased = pointwise.orElse(x);
    Scaling after = Scaling.none(biased).extended(wiring);
    int outputs = biased.shape.channels;
    float[] bias = after.bias(biased.bias, outputs);
    Supplier<float[]> weights = () -> after.weights(biased.weights, outputs);
    String name = draft.name(x);
    int multiplier = x.shape.channels / inputs;
    ConvolutionLayer.BaseConvBuilder<?> layer;
    if (pointwise.isPresent()) {
      layer =
          new SeparableConvolution2D.Builder().depthMultiplier(multiplier).dataFormat(draft.format);
      draft.set(
          name,
          "W",
          x.weights.length,
          () ->
              new Permutation(new int[] {inputs, multiplier, x.window.taps()}, new int[] {1, 0, 2})
                  .apply(x.weights));
      draft.set(name, "pW", biased.weights.length, weights);
    } else if (x.groups == inputs && inputs > 1) {
      layer =
          new DepthwiseConvolution2D.Builder().depthMultiplier(multiplier).dataFormat(draft.format);
      draft.set(
          name, "W", x.weights.length, () -> transposed(weights.get(), outputs, x.window.taps()));
    } else {
      layer =
          x.groups == 1
              ? new ConvolutionLayer.Builder().dataFormat(draft.format)
              : new GroupedConvolution2D.Builder().groups(x.groups).dataFormat(draft.format);
      draft.set(name, "W", x.weights.length, weights);
    }
    draft.set(name, "b", bias);
    Window window = x.window;
    boolean same = ImageLayers.takesSameMode(window, x.input().shape);
    String input = draft.result(x.input());
    boolean even = Arrays.equals(window.before, window.after);
    if (!same && !even) {
      input =
          draft.add(
              draft.name(x, "pad"),
              ImageLayers.zeros(
                  draft, window.before[0], window.after[0], window.before[1], window.after[1]),
              input);
    }
    layer
        .convolutionMode(same ? ConvolutionMode.Same : ConvolutionMode.Truncate)
        .padding(even && !same ? window.before.clone() : new int[2]);
    draft.add(
        name, finished(layer, window, inputs, outputs, bias != null, function(after.last)), input);
    draft.done(x, last(after.last), name);
  }

  private static boolean isSeparable(Convolution first, Convolution next) {
    return next.name.equals(first.name)
        && first.groups == first.input().shape.channels
        && first.bias == null
        && next.groups == 1
        && next.window.taps() * next.window.stride[0] * next.window.stride[1] == 1
        && !next.window.isPadded();
  }

  private static Layer finished(
      ConvolutionLayer.BaseConvBuilder<?> layer,
      Window window,
      int inputs,
      int outputs,
      boolean hasBias,
      IActivation function) {
    layer
        .kernelSize(window.kernel.clone())
        .stride(window.stride.clone())
        .dilation(window.dilation.clone())
        .hasBias(hasBias);
    layer.nIn(inputs);
    layer.nOut(outputs);
    layer.activation(function);
    return layer.build();
  }

  /** DL4J's layer cuts the same from both sides, adds nothing, and has no groups. */
  void transposedConvolution(TransposedConvolution x) {
    Window window = x.window;
    int[] added = new int[4];
    int[] cut = new int[4];
    for (int side = 0; side < 4; side++) {
      int wanted = (side % 2 == 0 ? window.before : window.after)[side / 2];
      added[side] = Math.max(0, -Math.floorDiv(wanted, window.stride[side / 2]));
      cut[side] = wanted + added[side] * window.stride[side / 2];
    }
    int[] even = {Math.min(cut[0], cut[1]), Math.min(cut[2], cut[3])};
    Arrays.setAll(cut, side -> cut[side] - even[side / 2]);
    String result = draft.result(x.input());
    if (Arrays.stream(added).anyMatch(amount -> amount > 0)) {
      result = draft.add(draft.name(x, "pad"), ImageLayers.zeros(draft, added), result);
    }
    int inputs = x.input().shape.channels;
    int outputs = x.shape.channels;
    Scaling after = Scaling.none(x).extended(wiring);
    float[] bias = after.bias(x.bias, outputs);
    Deconvolution2D.Builder layer =
        new Deconvolution2D.Builder()
            .dataFormat(draft.format)
            .convolutionMode(ConvolutionMode.Truncate)
            .padding(even);
    result =
        draft.add(
            draft.name(x),
            finished(layer, window, inputs, outputs, bias != null, function(after.last)),
            result);
    draft.set(
        result, "W", new Limits().take(window.taps(), outputs, inputs), () -> ungrouped(x, after));
    draft.set(result, "b", bias);
    if (Arrays.stream(cut).anyMatch(amount -> amount > 0)) {
      result = draft.add(draft.name(x, "crop"), ImageLayers.cropping(draft, cut), result);
    }
    draft.done(x, last(after.last), result);
  }

  /** In the order [input, output, row, column], with zeros between the groups. */
  private static float[] ungrouped(TransposedConvolution x, Scaling after) {
    int inputs = x.input().shape.channels;
    int outputs = x.shape.channels;
    int taps = x.window.taps();
    int groupOutputs = outputs / x.groups;
    float[] weights = new float[taps * outputs * inputs];
    for (int i = 0; i < x.weights.length; i++) {
      int input = i / taps / groupOutputs;
      int output = input / (inputs / x.groups) * groupOutputs + i / taps % groupOutputs;
      weights[(input * outputs + output) * taps + i % taps] =
          (float) (x.weights[i] * after.factor(output));
    }
    return weights;
  }

  void batchNorm(BatchNorm x) {
    int channels = x.shape.channels;
    String name = draft.name(x);
    BatchNormalization.Builder layer =
        new BatchNormalization.Builder()
            .eps(x.epsilon)
            .decay(x.momentum)
            .useLogStd(false)
            .dataFormat(draft.format);
    draft.add(
        name,
        layer.nIn(channels).nOut(channels).activation(new ActivationIdentity()).build(),
        draft.result(x.input()));
    draft.set(name, "gamma", x.gamma);
    draft.set(name, "beta", x.beta);
    draft.set(name, "mean", x.mean);
    draft.set(name, "var", x.variance);
    draft.done(x, x, name);
  }

  void learnedRectifier(LearnedRectifier x) {
    long[] sizes = Arrays.stream(x.slopeShape.sizes(draft.channelsLast)).asLongStream().toArray();
    String name =
        draft.add(draft.name(x), new LearnedRectifierLayer(sizes), draft.result(x.input()));
    draft.set(
        name,
        "W",
        draft.channelsLast
            ? transposed(x.slopes, x.slopeShape.channels, x.slopeShape.pixels())
            : x.slopes);
    draft.done(x, x, name);
  }
}
