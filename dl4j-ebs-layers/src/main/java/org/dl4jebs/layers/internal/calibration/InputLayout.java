package org.dl4jebs.layers.internal.calibration;

import static java.util.Objects.requireNonNull;

import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.dl4jebs.layers.internal.network.WeightLayers;
import org.jspecify.annotations.Nullable;

/**
 * Where the channels lie in a batch that a layer with weights reads. A row counts as one channel.
 */
final class InputLayout {
  final int channels;

  /** Values of one channel in a row. */
  final int run;

  InputLayout(@Nullable Layer layer, long[] shape) {
    Layer stock = WeightLayers.inFloat(layer);
    boolean images = stock instanceof ConvolutionLayer && shape.length == 4;
    boolean last =
        images
            && ((ConvolutionLayer) requireNonNull(stock)).getCnn2dDataFormat() == CNN2DFormat.NHWC;
    channels = images ? (int) shape[last ? 3 : 1] : 1;
    run = Math.toIntExact(images ? (last ? 1 : shape[2] * shape[3]) : shape[1]);
  }

  int channelOf(int index) {
    return index / run % channels;
  }
}
