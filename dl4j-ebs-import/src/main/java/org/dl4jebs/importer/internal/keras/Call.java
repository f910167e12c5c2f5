package org.dl4jebs.importer.internal.keras;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import org.dl4jebs.importer.internal.operations.Limits;
import org.dl4jebs.importer.internal.operations.Operation;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.node.POJONode;

/** One call of a layer or a function: its settings and arguments, and its weights in order. */
final class Call {
  private static final Set<String> ROLES =
      Set.of(
          "kernel", "bias", "gamma", "beta", "moving_mean", "moving_variance", "mean", "variance");

  final String name;
  final int version;
  final Settings settings;

  /** The layout of the network that is being made. */
  final boolean networkChannelsLast;

  private final List<Weights> weights;
  private final Limits limits;
  private int taken;

  Call(KerasLayer layer, Settings settings, boolean networkChannelsLast, Limits limits) {
    this(layer.name, layer.version, layer.weights, settings, networkChannelsLast, limits);
  }

  private Call(
      String name,
      int version,
      List<Weights> weights,
      Settings settings,
      boolean networkChannelsLast,
      Limits limits) {
    this.name = name;
    this.version = version;
    this.weights = weights;
    this.settings = settings;
    this.networkChannelsLast = networkChannelsLast;
    this.limits = limits;
  }

  /** A call, without weights, of a layer that is one of this one's settings. */
  Call inner(JsonNode config, Tensor input) {
    Settings own = new Settings(config);
    own.put("x", new POJONode(input));
    return new Call(name, version, List.of(), own, networkChannelsLast, limits);
  }

  /** The only input, or the first operand. */
  Tensor input() {
    List<Tensor> inputs = inputs();
    require(inputs.size() == 1, "it takes one input, but gets " + inputs.size());
    return inputs.get(0);
  }

  List<Tensor> inputs() {
    JsonNode given = settings.get("x");
    List<Tensor> inputs = Json.allCarried(given, Tensor.class);
    require(
        !inputs.isEmpty() && inputs.size() >= given.size(), "it is given a constant as its input");
    return inputs;
  }

  /** The layout that the layer says its images have. */
  boolean channelsLast() {
    String format =
        settings.text("data_format", networkChannelsLast ? "channels_last" : "channels_first");
    settings.require(format.matches("channels_(last|first)|NHWC|NCHW"), "data_format");
    return format.equals("channels_last") || format.equals("NHWC");
  }

  /** Makes one image of another, in the layout that the layer states. */
  Tensor onImage(Function<Operation, Operation> function) {
    return Tensor.of(function.apply(input().image(channelsLast())), channelsLast());
  }

  boolean isFromTheano() {
    return !weights.isEmpty() && weights.get(0).isFromTheano;
  }

  /** Reads the next array, which must have these sizes. */
  float[] weights(String role, int... sizes) {
    require(taken < weights.size(), "its " + role + " is missing from the file");
    Weights next = weights.get(taken++);
    require(
        !ROLES.contains(next.role) || role.endsWith(next.role),
        "the file has its " + next.role + " where its " + role + " should be");
    require(
        Arrays.equals(next.array.sizes(), sizes),
        "its "
            + role
            + " has the sizes "
            + Arrays.toString(next.array.sizes())
            + ", but needs "
            + Arrays.toString(sizes));
    return next.array.read(limits);
  }

  /** For constants that stand in for weights. */
  float[] filled(int count, float value) {
    float[] values = new float[limits.take(count)];
    Arrays.fill(values, value);
    return values;
  }

  /** Counts an array whose length a file declares, and gives that length. */
  int allow(long count) {
    return limits.take(count);
  }

  void requireAllUsed() {
    settings.ignore(
        key ->
            key.matches(
                "name|trainable|autocast|seed|batch_input_shape|\\w+_(initializer|regularizer|constraint)"));
    settings.requireAllRead();
    require(
        taken == weights.size(),
        "it has " + weights.size() + " arrays of weights, but needs " + taken);
  }
}
