package org.dl4jebs.layers.internal.network;

import java.util.Set;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.L2NormalizeVertex;
import org.deeplearning4j.nn.conf.graph.MergeVertex;
import org.deeplearning4j.nn.conf.graph.PoolHelperVertex;
import org.deeplearning4j.nn.conf.graph.PreprocessorVertex;
import org.deeplearning4j.nn.conf.graph.ReshapeVertex;
import org.deeplearning4j.nn.conf.graph.ScaleVertex;
import org.deeplearning4j.nn.conf.graph.ShiftVertex;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.CenterLossOutputLayer;
import org.deeplearning4j.nn.conf.layers.CnnLossLayer;
import org.deeplearning4j.nn.conf.layers.Convolution2D;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.conf.layers.DropoutLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.LocalResponseNormalization;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PReLULayer;
import org.deeplearning4j.nn.conf.layers.Pooling2D;
import org.deeplearning4j.nn.conf.layers.SeparableConvolution2D;
import org.deeplearning4j.nn.conf.layers.SpaceToDepthLayer;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.Upsampling2D;
import org.deeplearning4j.nn.conf.layers.ZeroPaddingLayer;
import org.deeplearning4j.nn.conf.layers.convolutional.Cropping2D;
import org.deeplearning4j.nn.conf.layers.objdetect.Yolo2OutputLayer;
import org.dl4jebs.layers.EBSActivation;
import org.dl4jebs.nn.BroadcastVertex;
import org.dl4jebs.nn.ChannelScalingVertex;
import org.dl4jebs.nn.ChannelSelectionVertex;
import org.dl4jebs.nn.GroupedConvolution2D;
import org.dl4jebs.nn.LearnedRectifierLayer;
import org.dl4jebs.nn.PaddedPoolingVertex;
import org.dl4jebs.nn.RearrangementVertex;
import org.dl4jebs.nn.ResizeVertex;
import org.dl4jebs.nn.UnitLengthVertex;

/**
 * What a node computes, whether it is stock, fused, quantized or packed. Each kind lists its exact
 * classes, since a subclass such as a 3D convolution means something else.
 */
public enum LayerKind {
  CONVOLUTION(ConvolutionLayer.class, Convolution2D.class),
  GROUPED(GroupedConvolution2D.class),
  DEPTHWISE(DepthwiseConvolution2D.class),
  SEPARABLE(SeparableConvolution2D.class),
  TRANSPOSED(Deconvolution2D.class),
  DENSE(DenseLayer.class),
  /** A dense layer with a loss. */
  OUTPUT(OutputLayer.class, CenterLossOutputLayer.class),
  LOSS(LossLayer.class),
  PIXEL_LOSS(CnnLossLayer.class),
  BOXES(Yolo2OutputLayer.class),
  BATCH_NORM(BatchNormalization.class),
  LOCAL_NORM(LocalResponseNormalization.class),
  ACTIVATION(ActivationLayer.class),
  PRELU(PReLULayer.class, LearnedRectifierLayer.class),
  DROPOUT(DropoutLayer.class),
  ROUNDING(EBSActivation.class),
  POOLING(SubsamplingLayer.class, Pooling2D.class),
  GLOBAL_POOLING(GlobalPoolingLayer.class),
  PADDING(ZeroPaddingLayer.class),
  CROPPING(Cropping2D.class),
  UPSAMPLING(Upsampling2D.class),
  SPACE_TO_DEPTH(SpaceToDepthLayer.class),
  ELEMENTWISE(ElementWiseVertex.class, BroadcastVertex.class),
  MERGE(MergeVertex.class),
  SCALE(ScaleVertex.class),
  SHIFT(ShiftVertex.class),
  UNIT_LENGTH(L2NormalizeVertex.class),
  RESHAPE(ReshapeVertex.class),
  POOL_HELPER(PoolHelperVertex.class),
  PREPROCESSOR(PreprocessorVertex.class),
  RESIZE(ResizeVertex.class),
  PADDED_POOLING(PaddedPoolingVertex.class),
  CHANNEL_SELECTION(ChannelSelectionVertex.class),
  CHANNEL_SCALING(ChannelScalingVertex.class),
  PIXEL_UNIT_LENGTH(UnitLengthVertex.class),
  REARRANGEMENT(RearrangementVertex.class),
  OTHER;

  @SuppressWarnings("ImmutableEnumChecker") // Set.of is immutable.
  private final Set<Class<?>> classes;

  LayerKind(Class<?>... classes) {
    this.classes = Set.of(classes);
  }

  static LayerKind of(Class<?> type) {
    return Stream.of(values()).filter(kind -> kind.classes.contains(type)).findAny().orElse(OTHER);
  }

  /** Whether its stock form is a {@link ConvolutionLayer}. */
  public boolean convolves() {
    return classes.stream().anyMatch(ConvolutionLayer.class::isAssignableFrom);
  }
}
