package org.dl4jebs.layers.internal.calibration;

import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.dl4jebs.layers.internal.network.Node;

/**
 * Where the channels lie in a batch that a layer with weights reads. A row counts as one channel.
 */
final class InputLayout {
  final int channels;

  /** Values of one channel in a row. */
  final int run;

  InputLayout(Node node, long[] shape) {
    boolean images = node.kind().convolves() && shape.length == 4;
    boolean last = node.layout() == CNN2DFormat.NHWC;
    channels = images ? (int) shape[last ? 3 : 1] : 1;
    run = Math.toIntExact(images ? (last ? 1 : shape[2] * shape[3]) : shape[1]);
  }

  int channelOf(int index) {
    return index / run % channels;
  }
}
