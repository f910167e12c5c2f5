package org.dl4jebs.importer.internal.keras;

import static java.util.Objects.requireNonNull;
import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.Arrays;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.dl4jebs.importer.internal.operations.Activation;
import org.dl4jebs.importer.internal.operations.LearnedRectifier;
import org.dl4jebs.importer.internal.operations.Operation;
import org.dl4jebs.importer.internal.operations.Permutation;
import org.dl4jebs.importer.internal.operations.Shape;
import org.dl4jebs.nn.ActivationChannelLogSoftmax;
import org.dl4jebs.nn.ActivationClip;
import org.dl4jebs.nn.ActivationErfGelu;
import org.dl4jebs.nn.ActivationHardGate;
import org.dl4jebs.nn.ActivationHardSwish;
import org.dl4jebs.nn.ActivationTanhGelu;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationELU;
import org.nd4j.linalg.activations.impl.ActivationHardSigmoid;
import org.nd4j.linalg.activations.impl.ActivationHardTanH;
import org.nd4j.linalg.activations.impl.ActivationLReLU;
import org.nd4j.linalg.activations.impl.ActivationMish;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.activations.impl.ActivationReLU6;
import org.nd4j.linalg.activations.impl.ActivationSELU;
import org.nd4j.linalg.activations.impl.ActivationSigmoid;
import org.nd4j.linalg.activations.impl.ActivationSoftPlus;
import org.nd4j.linalg.activations.impl.ActivationSoftSign;
import org.nd4j.linalg.activations.impl.ActivationSoftmax;
import org.nd4j.linalg.activations.impl.ActivationSwish;
import org.nd4j.linalg.activations.impl.ActivationTanH;
import org.nd4j.linalg.activations.impl.ActivationThresholdedReLU;
import org.nd4j.shade.jackson.databind.JsonNode;

/** Activation functions: by name, as layers, and as functions with settings. */
final class Activations {
  private static final double UNBOUNDED = Double.POSITIVE_INFINITY;

  private Activations() {}

  /** Applies the activation that a convolution or a dense layer has among its settings. */
  static Tensor after(Call call, Tensor x) {
    JsonNode setting = call.settings.get("activation");
    String kind = setting.path("class_name").asText("function");
    if (!kind.equals("function")) {
      return Catalog.applyInner(kind, call.inner(setting.path("config"), x));
    }
    String name = setting.isObject() ? setting.path("config").asText() : setting.asText("linear");
    Tensor y = byName(call, x, name);
    if (y == null) {
      throw call.settings.unsupported("activation");
    }
    return y;
  }

  static Tensor ofSetting(Call call) {
    return after(call, call.input());
  }

  static Tensor named(Call call, String name) {
    return requireNonNull(byName(call, call.input(), name));
  }

  private static @Nullable Tensor byName(Call call, Tensor x, String name) {
    if (name.equals("linear")) {
      return x;
    } else if (name.matches("(log_)?softmax(_v2)?")) {
      return softmax(call, x, x.axis(-1), name.startsWith("log"));
    }
    IActivation function = function(name, call.version);
    return function == null ? null : apply(call.name, x, function);
  }

  private static @Nullable IActivation function(String name, int version) {
    switch (name) {
      case "relu":
        return new ActivationReLU();
      case "relu6":
        return new ActivationReLU6();
      case "leaky_relu":
        return new ActivationLReLU(0.2);
      case "elu":
      case "celu":
        return new ActivationELU(1);
      case "selu":
        return new ActivationSELU();
      case "gelu":
        return new ActivationErfGelu();
      case "sigmoid":
        return new ActivationSigmoid();
      case "hard_sigmoid":
        return version < 3 ? new ActivationHardSigmoid() : new ActivationHardGate(1 / 6.0, 0.5);
      case "swish":
      case "silu":
        return new ActivationSwish();
      case "hard_swish":
      case "hard_silu":
        return new ActivationHardSwish();
      case "tanh":
        return new ActivationTanH();
      case "hard_tanh":
        return new ActivationHardTanH();
      case "softplus":
        return new ActivationSoftPlus();
      case "softsign":
        return new ActivationSoftSign();
      case "mish":
        return new ActivationMish();
      default:
        return null;
    }
  }

  private static Tensor apply(String name, Tensor x, IActivation function) {
    return x.each(y -> new Activation(name, y, function));
  }

  static Tensor relu(Call call) {
    double max = call.settings.number("max_value", UNBOUNDED);
    double slope = call.settings.number("negative_slope", 0);
    double threshold = call.settings.number("threshold", 0);
    call.settings.require(threshold >= 0 && (threshold == 0 || slope == 0), "threshold");
    call.settings.require(max >= 0, "max_value");
    call.settings.require(slope >= 0 && slope < UNBOUNDED, "negative_slope");
    if (slope == 0 && threshold == 0) {
      return clipped(call.name, call.input(), 0, max);
    }
    IActivation lower =
        slope == 0 ? new ActivationThresholdedReLU(threshold) : new ActivationLReLU(slope);
    return clipped(call.name, apply(call.name, call.input(), lower), -UNBOUNDED, max);
  }

  static Tensor clip(Call call) {
    double min = call.settings.number("x_min", -UNBOUNDED);
    double max = call.settings.number("x_max", UNBOUNDED);
    call.settings.require(min <= max, "x_max");
    return clipped(call.name, call.input(), min, max);
  }

  static Tensor clipped(String name, Tensor x, double min, double max) {
    require(min <= max, "its bound is not a number");
    if (min == -UNBOUNDED && max == UNBOUNDED) {
      return x;
    } else if (min == 0 && (max == 6 || max == UNBOUNDED)) {
      return apply(name, x, max == 6 ? new ActivationReLU6() : new ActivationReLU());
    }
    return apply(name, x, new ActivationClip(min, max));
  }

  static Tensor leaky(Call call, double usual) {
    call.settings.rename("alpha", "negative_slope");
    return apply(
        call.name,
        call.input(),
        new ActivationLReLU(call.settings.number("negative_slope", usual)));
  }

  static Tensor elu(Call call) {
    return apply(call.name, call.input(), new ActivationELU(call.settings.number("alpha", 1)));
  }

  static Tensor thresholded(Call call) {
    return apply(
        call.name, call.input(), new ActivationThresholdedReLU(call.settings.number("theta", 1)));
  }

  static Tensor gelu(Call call) {
    boolean isApproximate = call.settings.flag("approximate", call.version == 3);
    return apply(
        call.name,
        call.input(),
        isApproximate ? new ActivationTanhGelu() : new ActivationErfGelu());
  }

  static Tensor softmax(Call call, boolean isLogarithm) {
    int[] axes = call.settings.has("axis") ? call.settings.integers("axis") : new int[] {-1};
    call.settings.require(axes.length == 1, "axis");
    return softmax(call, call.input(), call.input().axis(axes[0]), isLogarithm);
  }

  private static Tensor softmax(Call call, Tensor x, int axis, boolean isLogarithm) {
    CNN2DFormat format = call.networkChannelsLast ? CNN2DFormat.NHWC : CNN2DFormat.NCHW;
    IActivation function =
        isLogarithm ? new ActivationChannelLogSoftmax(format) : new ActivationSoftmax();
    return x.along(axis, y -> new Activation(call.name, y, function));
  }

  /** PReLU, which by default has a slope for every value. */
  static Tensor learned(Call call) {
    Tensor input = call.input();
    int[] sizes = input.sizes();
    if (call.settings.has("shared_axes")) {
      Arrays.stream(call.settings.integers("shared_axes"))
          .forEach(axis -> sizes[input.axis(axis)] = 1);
    }
    float[] slopes = call.weights("alpha", sizes);
    if (input.rank() == 1) {
      return input.each(x -> new LearnedRectifier(call.name, x, Shape.row(sizes[0]), slopes));
    }
    boolean channelsLast = call.networkChannelsLast;
    Operation x = input.image(channelsLast);
    int[] order = channelsLast ? new int[] {2, 0, 1} : new int[] {0, 1, 2};
    Shape shape = Shape.image(sizes[order[0]], sizes[order[1]], sizes[order[2]]);
    return Tensor.of(
        new LearnedRectifier(call.name, x, shape, new Permutation(sizes, order).apply(slopes)),
        channelsLast);
  }
}
