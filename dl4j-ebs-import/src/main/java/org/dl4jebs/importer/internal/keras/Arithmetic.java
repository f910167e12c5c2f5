package org.dl4jebs.importer.internal.keras;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.dl4jebs.importer.internal.operations.Combination;
import org.dl4jebs.importer.internal.operations.Operation;
import org.dl4jebs.importer.internal.operations.Permutation;
import org.dl4jebs.importer.internal.operations.Refusal;
import org.dl4jebs.importer.internal.operations.Scale;
import org.nd4j.shade.jackson.databind.JsonNode;

/** Sums, products and the like, of tensors with each other and with constants. */
final class Arithmetic {
  private Arithmetic() {}

  /** A merging layer, which gives an input with fewer axes new ones in front. */
  static Tensor merge(Call call, Combination.Kind kind) {
    JsonNode operands = call.settings.get("x");
    if (operands.size() == 2 && Json.allCarried(operands, Tensor.class).size() == 1) {
      return withConstant(call.name, kind, operands.path(0), operands.path(1));
    }
    List<Tensor> inputs = new ArrayList<>(call.inputs());
    int rank = inputs.stream().mapToInt(Tensor::rank).max().orElseThrow();
    inputs.replaceAll(x -> widened(call.name, x, rank));
    return inputs.size() == 1 ? inputs.get(0) : combine(call, kind, inputs);
  }

  private static Tensor widened(String name, Tensor x, int rank) {
    return x.rank() >= rank ? x : widened(name, x.expand(name, 0), rank);
  }

  static Tensor binary(Call call, Combination.Kind kind) {
    Tensor x = Json.carried(call.settings.get("x"), Tensor.class);
    Tensor y = Json.carried(call.settings.get("y"), Tensor.class);
    if (x == null || y == null) {
      return withConstant(call.name, kind, call.settings.get("x"), call.settings.get("y"));
    }
    require(x.rank() == y.rank(), "it combines " + x + " with " + y + ", which mixes examples");
    return combine(call, kind, List.of(x, y));
  }

  static Tensor divide(Call call) {
    Constant divisor = Constant.of(call.settings, "y");
    return scaled(call.name, call.input(), divisor.map(value -> 1 / value), Constant.of(0));
  }

  static Tensor addBias(Call call) {
    Constant bias = Constant.of(call.settings, "y");
    boolean isFirst = call.settings.has("data_format") && !call.channelsLast();
    return scaled(
        call.name, call.input(), Constant.of(1), isFirst ? bias.onFirstOfThreeAxes() : bias);
  }

  static Tensor scaledResidual(Call call) {
    List<Tensor> inputs = call.inputs();
    require(inputs.size() == 2, "it takes two inputs, but gets " + inputs.size());
    Tensor branch =
        scaled(call.name, inputs.get(1), Constant.of(call.settings, "scale"), Constant.of(0));
    return combine(call, Combination.Kind.SUM, List.of(inputs.get(0), branch));
  }

  static Tensor scaled(String name, Tensor x, Constant factors, Constant shifts) {
    int factorAxis = factors.axisIn(x);
    int shiftAxis = shifts.axisIn(x);
    if (factorAxis != shiftAxis && Math.min(factorAxis, shiftAxis) >= 0) {
      return scaled(name, scaled(name, x, factors, Constant.of(0)), Constant.of(1), shifts);
    }
    Function<Operation, Operation> scale = y -> new Scale(name, y, factors.values, shifts.values);
    int axis = Math.max(factorAxis, shiftAxis);
    return axis < 0 ? x.each(scale) : x.along(axis, scale);
  }

  private static Tensor withConstant(
      String name, Combination.Kind kind, JsonNode left, JsonNode right) {
    boolean isLeft = left.isPojo();
    Tensor x = Json.carried(isLeft ? left : right, Tensor.class);
    Constant constant = Constant.parse(isLeft ? right : left);
    if (x == null || constant == null) {
      throw new Refusal(
          "its operand "
              + Json.brief(isLeft ? right : left)
              + " is not one number for each channel");
    }
    switch (kind) {
      case SUM:
        return scaled(name, x, Constant.of(1), constant);
      case DIFFERENCE:
        return scaled(name, x, Constant.of(isLeft ? 1 : -1), constant.map(c -> isLeft ? -c : c));
      case PRODUCT:
        return scaled(name, x, constant, Constant.of(0));
      case AVERAGE:
        return scaled(name, x, Constant.of(0.5), constant.map(c -> c / 2));
      default:
        require(constant.axisIn(x) < 0, "it has a bound for each channel");
        double bound = constant.values[0];
        return kind == Combination.Kind.MAXIMUM
            ? Activations.clipped(name, x, bound, Double.POSITIVE_INFINITY)
            : Activations.clipped(name, x, Double.NEGATIVE_INFINITY, bound);
    }
  }

  private static Tensor combine(Call call, Combination.Kind kind, List<Tensor> inputs) {
    Tensor first = inputs.get(0);
    boolean isBroadcast = inputs.stream().anyMatch(x -> !Arrays.equals(x.sizes(), first.sizes()));
    if (inputs.stream().allMatch(first::isLaidOutLike) && (first.rank() == 1 || !isBroadcast)) {
      return Tensor.each(inputs, all -> new Combination(call.name, kind, all));
    } else if (first.rank() != 3) {
      require(first.rank() < 3, "it combines tensors of " + first + ", which are not images");
      Tensor image =
          combine(
              call,
              kind,
              inputs.stream().map(x -> widened(call.name, x, 3)).collect(Collectors.toList()));
      return image.reshape(call.name, Arrays.copyOfRange(image.sizes(), 3 - first.rank(), 3));
    }
    Tensor widest =
        Collections.max(inputs, Comparator.comparingInt(x -> Permutation.product(x.sizes(), 0, 3)));
    boolean usual = call.networkChannelsLast;
    boolean isInTheOther = !widest.isImage(usual) && widest.isImage(!usual);
    boolean channelsLast = isInTheOther ? !usual : usual;
    List<Operation> images =
        inputs.stream().map(x -> x.image(channelsLast)).collect(Collectors.toList());
    return Tensor.of(new Combination(call.name, kind, images), channelsLast);
  }
}
