package org.dl4jebs.nn;

import static java.util.Objects.requireNonNull;

import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.ops.transforms.Transforms;
import org.nd4j.shade.jackson.annotation.JsonCreator;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/** A softmax over each pixel's channels, or over a row. DL4J's takes the last axis of any array. */
public final class ActivationChannelSoftmax extends NamedActivation {
  private static final long serialVersionUID = 1;

  private final CNN2DFormat format;

  @JsonCreator
  public ActivationChannelSoftmax(@JsonProperty("format") CNN2DFormat format) {
    this.format = requireNonNull(format, "format");
  }

  public CNN2DFormat getFormat() {
    return format;
  }

  @Override
  public INDArray getActivation(INDArray x, boolean training) {
    Transforms.exp(x.subi(x.max(true, axis(x))), false);
    return x.divi(x.sum(true, axis(x)));
  }

  @Override
  INDArray gradient(INDArray x, INDArray outputGradient) {
    INDArray y = getActivation(x, true);
    return outputGradient.sub(y.mul(outputGradient).sum(true, axis(x))).muli(y);
  }

  private int axis(INDArray x) {
    return format == CNN2DFormat.NHWC ? x.rank() - 1 : 1;
  }

  @Override
  public String toString() {
    return "channelsoftmax(" + format + ")";
  }
}
