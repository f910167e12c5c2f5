package org.dl4jebs.nn;

import static java.util.Objects.requireNonNull;

import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.ops.transforms.Transforms;
import org.nd4j.shade.jackson.annotation.JsonCreator;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/** The logarithm of a softmax over each pixel's channels, or over a row. */
public final class ActivationChannelLogSoftmax extends NamedActivation {
  private static final long serialVersionUID = 1;

  private final CNN2DFormat format;

  @JsonCreator
  public ActivationChannelLogSoftmax(@JsonProperty("format") CNN2DFormat format) {
    this.format = requireNonNull(format, "format");
  }

  public CNN2DFormat getFormat() {
    return format;
  }

  @Override
  public INDArray getActivation(INDArray x, boolean training) {
    x.subi(x.max(true, axis(x)));
    return x.subi(Transforms.log(Transforms.exp(x, true).sum(true, axis(x)), false));
  }

  @Override
  INDArray gradient(INDArray x, INDArray outputGradient) {
    INDArray softmax = Transforms.exp(getActivation(x, true), false);
    return outputGradient.sub(softmax.muli(outputGradient.sum(true, axis(x))));
  }

  private int axis(INDArray x) {
    return format == CNN2DFormat.NHWC ? x.rank() - 1 : 1;
  }

  @Override
  public String toString() {
    return "channellogsoftmax(" + format + ")";
  }
}
