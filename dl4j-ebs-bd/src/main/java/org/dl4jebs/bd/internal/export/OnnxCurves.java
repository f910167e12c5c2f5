package org.dl4jebs.bd.internal.export;

import static org.dl4jebs.bd.internal.export.OnnxBuilder.integer;
import static org.dl4jebs.bd.internal.export.OnnxBuilder.real;

import java.util.List;
import org.dl4jebs.bd.internal.graph.Boxes;
import org.dl4jebs.bd.internal.graph.Curve;
import org.dl4jebs.bd.internal.graph.Rectifier;

/** Activation functions in standard ONNX operators. */
final class OnnxCurves {
  private final OnnxBuilder onnx;

  OnnxCurves(OnnxBuilder onnx) {
    this.onnx = onnx;
  }

  String boxes(Boxes op, String x) {
    String grouped =
        onnx.op("Reshape", x, onnx.longs(0, op.count(), op.channelsEach(), op.shape.pixels()));
    String joined =
        onnx.op(
            "Concat",
            List.of(integer("axis", 2)),
            onnx.op("Sigmoid", fields(grouped, 0, 2)),
            onnx.op(
                "Mul",
                onnx.op("Exp", fields(grouped, 2, 4)),
                onnx.floats(op.priors, op.count(), 2, 1)),
            onnx.op("Sigmoid", fields(grouped, 4, Boxes.FIELDS)),
            onnx.op(
                "Softmax",
                List.of(integer("axis", 2)),
                fields(grouped, Boxes.FIELDS, op.channelsEach())));
    return onnx.op(
        "Reshape", joined, onnx.longs(0, op.shape.channels, op.shape.height, op.shape.width));
  }

  private String fields(String boxes, int first, int end) {
    return onnx.op("Slice", boxes, onnx.longs(first), onnx.longs(end), onnx.longs(2));
  }

  String rectifier(Rectifier rectifier, String x) {
    String leaked =
        rectifier.slope == 1 ? x : onnx.op("LeakyRelu", List.of(real("alpha", rectifier.slope)), x);
    if (rectifier.low == 0 && rectifier.high == Float.POSITIVE_INFINITY) {
      return onnx.op("Relu", leaked);
    }
    return onnx.op("Clip", leaked, onnx.scalar(rectifier.low), onnx.scalar(rectifier.high));
  }

  String curve(Curve curve, String x) {
    switch (curve.kind) {
      case SOFTMAX:
        return onnx.op("Softmax", List.of(integer("axis", 1)), x);
      case LOG_SOFTMAX:
        return onnx.op("LogSoftmax", List.of(integer("axis", 1)), x);
      case GELU:
        String error = onnx.op("Erf", onnx.times(x, Math.sqrt(0.5)));
        return onnx.op("Mul", onnx.times(x, 0.5), onnx.plus(error, 1));
      case SIGMOID:
        return onnx.op("Sigmoid", x);
      case HARD_SIGMOID:
        return onnx.op("HardSigmoid", x);
      case TANH:
        return onnx.op("Tanh", x);
      case RATIONAL_TANH:
        String y = onnx.times(onnx.op("Abs", x), 2.0 / 3);
        String series = onnx.op("Sum", y, power(y, 2), onnx.times(power(y, 4), 1.41645));
        String size = onnx.times(onnx.op("Div", series, onnx.plus(series, 1)), 1.7159);
        return onnx.op("Mul", onnx.op("Sign", x), size);
      case RECTIFIED_TANH:
        return onnx.op("Relu", onnx.op("Tanh", x));
      case ELU:
        return onnx.op("Elu", List.of(real("alpha", curve.parameter)), x);
      case SELU:
        return onnx.op("Selu", x);
      case SOFTPLUS:
        return onnx.op("Softplus", x);
      case SOFTSIGN:
        return onnx.op("Softsign", x);
      case SWISH:
        return onnx.op("Mul", x, onnx.op("Sigmoid", x));
      case MISH:
        return onnx.op("Mul", x, onnx.op("Tanh", onnx.op("Softplus", x)));
      case GELU_SIGMOID:
        return onnx.op("Mul", x, onnx.op("Sigmoid", onnx.times(x, 1.702)));
      case GELU_TANH:
        // ONNX Runtime breaks the graph when it fuses the form with Tanh next to a Transpose.
        String inner =
            onnx.times(
                onnx.op("Add", x, onnx.times(power(x, 3), curve.parameter)),
                2 * Math.sqrt(2 / Math.PI));
        return onnx.op("Mul", x, onnx.op("Sigmoid", inner));
      case CUBE:
        return power(x, 3);
      case THRESHOLD:
        return onnx.op("ThresholdedRelu", List.of(real("alpha", curve.parameter)), x);
      case HARD_SWISH:
        return onnx.op(
            "Mul", x, onnx.op("HardSigmoid", List.of(real("alpha", curve.parameter)), x));
      case POWER:
        return onnx.op("Pow", onnx.op("Abs", x), onnx.scalar(curve.parameter));
    }
    throw new AssertionError(curve.kind);
  }

  private String power(String x, int exponent) {
    return onnx.op("Pow", x, onnx.scalar(exponent));
  }
}
