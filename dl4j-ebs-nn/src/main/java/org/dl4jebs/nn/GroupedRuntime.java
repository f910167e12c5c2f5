package org.dl4jebs.nn;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import org.deeplearning4j.exception.DL4JInvalidInputException;
import org.deeplearning4j.nn.api.MaskState;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.gradient.DefaultGradient;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.params.ConvolutionParamInitializer;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.deeplearning4j.util.ConvolutionUtils;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.convolution.Convolution;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;

/**
 * Unfolds the whole batch once, with the channels outermost. Each group is then a run of rows, and
 * takes one matrix product.
 */
@SuppressWarnings("serial") // DL4J saves configurations and parameters, never runtime layers.
final class GroupedRuntime extends org.deeplearning4j.nn.layers.BaseLayer<GroupedConvolution2D> {
  private static final String WEIGHTS = ConvolutionParamInitializer.WEIGHT_KEY;
  private static final String BIAS = ConvolutionParamInitializer.BIAS_KEY;

  GroupedRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
  }

  @Override
  public INDArray activate(boolean training, LayerWorkspaceMgr memory) {
    assertInputSet(false);
    applyDropOutIfNecessary(training, memory);
    INDArray sums = sums(unfold(), training, memory);
    return layerConf()
        .getActivationFn()
        .getActivation(memory.dup(ArrayType.ACTIVATIONS, sums, 'c'), training);
  }

  @Override
  public Pair<Gradient, INDArray> backpropGradient(INDArray epsilon, LayerWorkspaceMgr memory) {
    assertInputSet(true);
    GroupedConvolution2D layer = layerConf();
    INDArray patches = unfold();
    INDArray delta = epsilon.castTo(dataType);
    if (!(layer.getActivationFn() instanceof ActivationIdentity)) {
      INDArray sums = sums(patches, true, memory).dup('c');
      delta = layer.getActivationFn().backprop(sums, delta).getFirst();
    }
    delta = planes(delta).permute(1, 0, 2, 3).dup('c').reshape('c', layer.getNOut(), -1);

    Gradient gradient = new DefaultGradient();
    if (layer.hasBias()) {
      INDArray bias = requireNonNull(gradientViews.get(BIAS));
      gradient.setGradientFor(BIAS, bias.assign(delta.sum(1).reshape(bias.shape())));
    }
    INDArray weights = filters(getParamWithNoise(WEIGHTS, true, memory));
    INDArray weightGradient = requireNonNull(gradientViews.get(WEIGHTS));
    for (int g = 0; g < layer.getGroups(); g++) {
      INDArray unfolded = group(matrix(patches), g);
      Matrices.multiply(group(delta, g), unfolded.transpose(), group(filters(weightGradient), g));
      // The group's patches have served, so their gradient takes their place.
      Matrices.multiply(group(weights, g).transpose(), group(delta, g), unfolded);
    }
    gradient.setGradientFor(WEIGHTS, weightGradient, 'c');
    weightNoiseParams.clear();
    return new Pair<>(gradient, backpropDropOutIfPresent(fold(patches, memory)));
  }

  /** [channel, kernel row, kernel column, example, row, column] */
  private INDArray unfold() {
    GroupedConvolution2D layer = layerConf();
    if (input.rank() != 4 || planes(input).size(1) != layer.getNIn()) {
      throw new DL4JInvalidInputException(
          String.format(
              "Layer '%s' takes %s images of %s channels, not %s",
              layer.getLayerName(),
              layer.getCnn2dDataFormat(),
              layer.getNIn(),
              Arrays.toString(input.shape())));
    }
    int[] kernel = layer.getKernelSize();
    int[] size = outputSize();
    int[] padding = padding();
    long[] shape = {layer.getNIn(), kernel[0], kernel[1], input.size(0), size[0], size[1]};
    INDArray patches = Nd4j.createUninitialized(dataType, shape, 'c');
    Convolution.im2col(
        planes(input.castTo(dataType)),
        kernel[0],
        kernel[1],
        layer.getStride()[0],
        layer.getStride()[1],
        padding[0],
        padding[1],
        layer.getDilation()[0],
        layer.getDilation()[1],
        layer.getConvolutionMode() == ConvolutionMode.Same,
        patches.permute(3, 0, 1, 2, 4, 5));
    return patches;
  }

  private INDArray fold(INDArray patches, LayerWorkspaceMgr memory) {
    GroupedConvolution2D layer = layerConf();
    int[] padding = padding();
    INDArray planes = Nd4j.zeros(dataType, planes(input).shape());
    Convolution.col2im(
        patches.permute(3, 0, 1, 2, 4, 5),
        planes,
        layer.getStride()[0],
        layer.getStride()[1],
        padding[0],
        padding[1],
        (int) planes.size(2),
        (int) planes.size(3),
        layer.getDilation()[0],
        layer.getDilation()[1]);
    return memory.dup(
        ArrayType.ACTIVATION_GRAD, channelsLast() ? planes.permute(0, 2, 3, 1) : planes, 'c');
  }

  /** The output before its activation function, as a view in the layer's format. */
  private INDArray sums(INDArray patches, boolean training, LayerWorkspaceMgr memory) {
    long outputs = layerConf().getNOut();
    long[] shape = {outputs, patches.size(3), patches.size(4), patches.size(5)};
    INDArray sums = Nd4j.createUninitialized(dataType, shape, 'c');
    INDArray rows = sums.reshape('c', outputs, -1);
    INDArray weights = filters(getParamWithNoise(WEIGHTS, training, memory));
    for (int g = 0; g < layerConf().getGroups(); g++) {
      Matrices.multiply(group(weights, g), group(matrix(patches), g), group(rows, g));
    }
    if (layerConf().hasBias()) {
      rows.addi(getParamWithNoise(BIAS, training, memory).reshape(outputs, 1));
    }
    return channelsLast() ? sums.permute(1, 2, 3, 0) : sums.permute(1, 0, 2, 3);
  }

  private int[] outputSize() {
    GroupedConvolution2D layer = layerConf();
    return ConvolutionUtils.getOutputSize(
        planes(input),
        layer.getKernelSize(),
        layer.getStride(),
        layer.getPadding(),
        layer.getConvolutionMode(),
        layer.getDilation(),
        CNN2DFormat.NCHW);
  }

  /** At the top and the left. */
  private int[] padding() {
    GroupedConvolution2D layer = layerConf();
    int[] padding = layer.getPadding().clone();
    if (layer.getConvolutionMode() == ConvolutionMode.Same) {
      for (int axis = 0; axis < 2; axis++) {
        int span = (layer.getKernelSize()[axis] - 1) * layer.getDilation()[axis] + 1;
        int reach = (outputSize()[axis] - 1) * layer.getStride()[axis] + span;
        padding[axis] = (reach - (int) planes(input).size(2 + axis)) / 2;
      }
    }
    return padding;
  }

  private static INDArray matrix(INDArray patches) {
    return patches.reshape('c', patches.size(0) * patches.size(1) * patches.size(2), -1);
  }

  private static INDArray filters(INDArray weights) {
    return weights.reshape('c', weights.size(0), -1);
  }

  private INDArray group(INDArray matrix, int index) {
    // With two indices ND4J can give an empty array for a view that has an offset, as weights do.
    long length = matrix.length() / layerConf().getGroups();
    return matrix
        .reshape('c', new long[] {matrix.length()})
        .get(NDArrayIndex.interval(index * length, (index + 1) * length))
        .reshape('c', length / matrix.size(1), matrix.size(1));
  }

  private boolean channelsLast() {
    return layerConf().getCnn2dDataFormat() == CNN2DFormat.NHWC;
  }

  private INDArray planes(INDArray images) {
    return channelsLast() ? images.permute(0, 3, 1, 2) : images;
  }

  @Override
  public Pair<INDArray, MaskState> feedForwardMaskArray(
      @Nullable INDArray mask, MaskState state, int batchSize) {
    GroupedConvolution2D layer = layerConf();
    return new Pair<>(
        mask == null
            ? null
            : ConvolutionUtils.cnn2dMaskReduction(
                mask,
                layer.getKernelSize(),
                layer.getStride(),
                layer.getPadding(),
                layer.getDilation(),
                layer.getConvolutionMode()),
        state);
  }

  @Override
  public Type type() {
    return Type.CONVOLUTIONAL;
  }

  @Override
  public boolean hasBias() {
    return layerConf().hasBias();
  }

  @Override
  public boolean isPretrainLayer() {
    return false;
  }

  @Override
  public void setParams(INDArray params) {
    setParams(params, 'c');
  }
}
