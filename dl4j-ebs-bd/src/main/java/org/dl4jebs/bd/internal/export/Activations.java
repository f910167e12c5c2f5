package org.dl4jebs.bd.internal.export;

import static org.dl4jebs.bd.internal.export.Support.require;

import java.util.Map;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.internal.export.LayerOutput.Form;
import org.dl4jebs.bd.internal.graph.Curve;
import org.dl4jebs.bd.internal.graph.Input;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.Rectifier;
import org.dl4jebs.nn.ActivationChannelLogSoftmax;
import org.dl4jebs.nn.ActivationChannelSoftmax;
import org.dl4jebs.nn.ActivationClip;
import org.dl4jebs.nn.ActivationErfGelu;
import org.dl4jebs.nn.ActivationHardGate;
import org.dl4jebs.nn.ActivationHardSwish;
import org.dl4jebs.nn.ActivationTanhGelu;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationCube;
import org.nd4j.linalg.activations.impl.ActivationELU;
import org.nd4j.linalg.activations.impl.ActivationGELU;
import org.nd4j.linalg.activations.impl.ActivationHardSigmoid;
import org.nd4j.linalg.activations.impl.ActivationHardTanH;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.activations.impl.ActivationLReLU;
import org.nd4j.linalg.activations.impl.ActivationMish;
import org.nd4j.linalg.activations.impl.ActivationRationalTanh;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.activations.impl.ActivationReLU6;
import org.nd4j.linalg.activations.impl.ActivationRectifiedTanh;
import org.nd4j.linalg.activations.impl.ActivationSELU;
import org.nd4j.linalg.activations.impl.ActivationSigmoid;
import org.nd4j.linalg.activations.impl.ActivationSoftPlus;
import org.nd4j.linalg.activations.impl.ActivationSoftSign;
import org.nd4j.linalg.activations.impl.ActivationSoftmax;
import org.nd4j.linalg.activations.impl.ActivationSwish;
import org.nd4j.linalg.activations.impl.ActivationTanH;
import org.nd4j.linalg.activations.impl.ActivationThresholdedReLU;

/** DL4J's activation functions as nodes. */
final class Activations {
  private static final float UNBOUNDED = Float.POSITIVE_INFINITY;

  /** ND4J's "precise" GELU cubes the product of this and x, not x alone. */
  private static final double GELU_FACTOR = 0.044715;

  private static final Map<Class<?>, Curve.Kind> PLAIN_CURVES =
      Map.ofEntries(
          Map.entry(ActivationSoftmax.class, Curve.Kind.SOFTMAX),
          Map.entry(ActivationChannelSoftmax.class, Curve.Kind.SOFTMAX),
          Map.entry(ActivationChannelLogSoftmax.class, Curve.Kind.LOG_SOFTMAX),
          Map.entry(ActivationErfGelu.class, Curve.Kind.GELU),
          Map.entry(ActivationSigmoid.class, Curve.Kind.SIGMOID),
          Map.entry(ActivationHardSigmoid.class, Curve.Kind.HARD_SIGMOID),
          Map.entry(ActivationTanH.class, Curve.Kind.TANH),
          Map.entry(ActivationRationalTanh.class, Curve.Kind.RATIONAL_TANH),
          Map.entry(ActivationRectifiedTanh.class, Curve.Kind.RECTIFIED_TANH),
          Map.entry(ActivationSELU.class, Curve.Kind.SELU),
          Map.entry(ActivationSoftPlus.class, Curve.Kind.SOFTPLUS),
          Map.entry(ActivationSoftSign.class, Curve.Kind.SOFTSIGN),
          Map.entry(ActivationSwish.class, Curve.Kind.SWISH),
          Map.entry(ActivationMish.class, Curve.Kind.MISH),
          Map.entry(ActivationCube.class, Curve.Kind.CUBE));

  private Activations() {}

  /** Throws if the engine lacks the function. */
  static void check(@Nullable IActivation function) {
    Draft draft = new Draft(InputFormat.of(1, 1, 1, false));
    apply(draft, "", draft.image(new Input(draft.format)).as(Form.ROW), function);
  }

  static LayerOutput apply(
      Draft draft, String name, LayerOutput x, @Nullable IActivation function) {
    if (function == null || function.getClass() == ActivationIdentity.class) {
      return x;
    } else if (function instanceof ActivationHardGate) {
      ActivationHardGate gate = (ActivationHardGate) function;
      return clip(draft, name, draft.scale(name, x, gate.getSlope(), gate.getOffset()), 0, 1);
    } else if (function instanceof ActivationClip) {
      ActivationClip range = (ActivationClip) function;
      return clip(draft, name, x, range.getMin(), range.getMax());
    }
    CNN2DFormat layout =
        function instanceof ActivationChannelSoftmax
            ? ((ActivationChannelSoftmax) function).getFormat()
            : function instanceof ActivationChannelLogSoftmax
                ? ((ActivationChannelLogSoftmax) function).getFormat()
                : null;
    require(
        layout == null
            || x.form == Form.ROW
            || (layout == CNN2DFormat.NHWC) == draft.format.channelsLast(),
        "its softmax is not over channels");
    boolean softmax = layout != null || function instanceof ActivationSoftmax;
    return draft.like(x, op(name, softmax ? draft.channels(name, x) : x.node, function));
  }

  /** A rectifier's range includes zero, so any other is moved there and back. */
  private static LayerOutput clip(
      Draft draft, String name, LayerOutput x, double low, double high) {
    double shift = Math.max(low, Math.min(0, high));
    if (shift == 0) {
      return draft.like(x, new Rectifier(name, x.node, 1, (float) low, (float) high));
    }
    LayerOutput moved = draft.scale(name, x, 1, -shift);
    return draft.scale(name, clip(draft, name, moved, low - shift, high - shift), 1, shift);
  }

  private static Op op(String name, Op x, IActivation function) {
    Class<?> type = function.getClass();
    Curve.Kind kind = PLAIN_CURVES.get(type);
    if (kind != null) {
      return new Curve(name, x, kind, 0);
    } else if (type == ActivationHardSwish.class) {
      return new Curve(name, x, Curve.Kind.HARD_SWISH, 1 / 6f);
    } else if (type == ActivationTanhGelu.class) {
      return new Curve(name, x, Curve.Kind.GELU_TANH, (float) GELU_FACTOR);
    } else if (type == ActivationReLU.class) {
      return relu(name, x, (ActivationReLU) function);
    } else if (type == ActivationReLU6.class) {
      return new Rectifier(name, x, 1, 0, 6);
    } else if (type == ActivationHardTanH.class) {
      return new Rectifier(name, x, 1, -1, 1);
    } else if (type == ActivationLReLU.class) {
      return new Rectifier(
          name, x, (float) ((ActivationLReLU) function).getAlpha(), -UNBOUNDED, UNBOUNDED);
    } else if (type == ActivationELU.class) {
      return new Curve(name, x, Curve.Kind.ELU, (float) ((ActivationELU) function).getAlpha());
    } else if (type == ActivationGELU.class) {
      return ((ActivationGELU) function).isPrecise()
          ? new Curve(name, x, Curve.Kind.GELU_TANH, (float) Math.pow(GELU_FACTOR, 3))
          : new Curve(name, x, Curve.Kind.GELU_SIGMOID, 0);
    } else if (type == ActivationThresholdedReLU.class) {
      return new Curve(
          name, x, Curve.Kind.THRESHOLD, (float) ((ActivationThresholdedReLU) function).getTheta());
    }
    throw new IllegalArgumentException("the engine has no " + type.getSimpleName());
  }

  private static Op relu(String name, Op x, ActivationReLU relu) {
    if (relu.getThreshold() != null && relu.getThreshold() != 0) {
      throw new IllegalArgumentException("its ReLU has a threshold");
    }
    float high = relu.getMax() == null ? UNBOUNDED : relu.getMax().floatValue();
    float slope = relu.getNegativeSlope() == null ? 0 : relu.getNegativeSlope().floatValue();
    return slope == 0
        ? new Rectifier(name, x, 1, 0, high)
        : new Rectifier(name, x, slope, -UNBOUNDED, high);
  }
}
