package org.dl4jebs.importer.internal.keras;

import java.util.Arrays;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.dl4jebs.importer.internal.operations.BatchNorm;
import org.dl4jebs.importer.internal.operations.Operation;
import org.dl4jebs.importer.internal.operations.Scale;
import org.dl4jebs.importer.internal.operations.UnitLength;

/** Layers that scale their input. */
final class Normalizations {
  /** Keras's epsilon, below which it takes no deviation. */
  private static final double LEAST_DEVIATION = 1e-7;

  private Normalizations() {}

  static Tensor batch(Call call) {
    Settings settings = call.settings;
    Tensor input = call.input();
    int[] axes = settings.has("axis") ? settings.integers("axis") : new int[] {-1};
    settings.require(axes.length == 1, "axis");
    settings.require(!settings.flag("renorm", false), "renorm");
    settings.ignore("synchronized", "fused", "renorm_clipping", "renorm_momentum");
    int axis = input.axis(axes[0]);
    int count = input.size(axis);
    float[] gamma = settings.flag("scale", true) ? call.weights("gamma", count) : null;
    float[] beta = settings.flag("center", true) ? call.weights("beta", count) : null;
    float[] mean = call.weights("moving_mean", count);
    float[] variance = call.weights("moving_variance", count);
    return input.along(
        axis,
        x ->
            new BatchNorm(
                call.name,
                x,
                gamma == null ? call.filled(count, 1) : gamma,
                beta == null ? call.filled(count, 0) : beta,
                mean,
                variance,
                settings.number("epsilon", 1e-3),
                settings.number("momentum", 0.99)));
  }

  /** The Normalization layer, with statistics that it was given or that adapt() found. */
  static Tensor fixed(Call call) {
    Settings settings = call.settings;
    Tensor input = call.input();
    int[] axes =
        settings.has("axis")
            ? Arrays.stream(settings.integers("axis")).map(input::axis).sorted().toArray()
            : new int[0];
    int[] sizes = Arrays.stream(axes).map(input::size).toArray();
    int[] varying = Arrays.stream(axes).filter(axis -> input.size(axis) > 1).toArray();
    settings.require(varying.length <= 1, "axis");
    int count = varying.length == 0 ? 1 : input.size(varying[0]);
    double[] mean = statistic(call, "mean", sizes, count);
    double[] variance = statistic(call, "variance", sizes, count);
    boolean inverts = settings.flag("invert", false);
    double[] factors = new double[Math.max(mean.length, variance.length)];
    double[] shifts = new double[factors.length];
    for (int i = 0; i < factors.length; i++) {
      double deviation = Math.max(Math.sqrt(variance[i % variance.length]), LEAST_DEVIATION);
      factors[i] = inverts ? deviation : 1 / deviation;
      shifts[i] = mean[i % mean.length] * (inverts ? 1 : -factors[i]);
    }
    Function<Operation, Operation> scale = x -> new Scale(call.name, x, factors, shifts);
    return factors.length == 1 ? input.each(scale) : input.along(varying[0], scale);
  }

  private static double[] statistic(Call call, String key, int[] sizes, int count) {
    if (call.settings.has("mean")) {
      double[] given = Constant.of(call.settings, key).values;
      call.settings.require(given.length == 1 || given.length == count, key);
      return given;
    }
    float[] stored = call.weights(key, sizes);
    return IntStream.range(0, stored.length).mapToDouble(i -> stored[i]).toArray();
  }

  static Tensor rescaling(Call call) {
    Tensor input = call.input();
    Constant scale = Constant.of(call.settings, "scale");
    // Keras puts a list of scales on the first axis when its global format is channels_first.
    if (!call.networkChannelsLast && input.rank() == 3 && scale.values.length == input.size(0)) {
      scale = scale.onFirstOfThreeAxes();
    }
    Constant offset =
        call.settings.has("offset") ? Constant.of(call.settings, "offset") : Constant.of(0);
    return Arithmetic.scaled(call.name, input, scale, offset);
  }

  static Tensor unit(Call call, double epsilon) {
    Tensor input = call.input();
    call.settings.require(call.settings.integer("order", 2) == 2, "order");
    int[] axes =
        Arrays.stream(call.settings.integers("axis")).map(input::axis).distinct().toArray();
    if (axes.length == input.rank()) {
      return input.each(x -> new UnitLength(call.name, x, false, epsilon));
    }
    call.settings.require(axes.length == 1, "axis");
    return input.along(axes[0], x -> new UnitLength(call.name, x, true, epsilon));
  }
}
