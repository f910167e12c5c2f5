package org.dl4jebs.importer.internal.keras;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.DoubleUnaryOperator;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.JsonNode;

/** Numbers in a model's description, which vary along one axis at most. */
final class Constant {
  final double[] values;

  /** The axis along which they vary, counted back from the last, which is 0. */
  private final int fromEnd;

  private final int rank;

  private Constant(double[] values, int fromEnd, int rank) {
    this.values = values;
    this.fromEnd = fromEnd;
    this.rank = rank;
  }

  static Constant of(double value) {
    return new Constant(new double[] {value}, 0, 0);
  }

  static Constant of(Settings settings, String key) {
    Constant constant = parse(settings.get(key));
    if (constant == null) {
      throw settings.unsupported(key);
    }
    return constant;
  }

  /** Null for anything else. */
  static @Nullable Constant parse(JsonNode given) {
    JsonNode node = Json.plain(given);
    if (node.isNumber()) {
      return of(node.asDouble());
    }
    List<Constant> items = new ArrayList<>();
    node.forEach(item -> items.add(parse(item)));
    if (!node.isArray() || items.isEmpty() || items.contains(null)) {
      return null;
    }
    Constant first = items.get(0);
    if (items.size() == 1) {
      return new Constant(first.values, first.fromEnd, first.rank + 1);
    }
    return items.stream().allMatch(item -> item.values.length == 1 && item.rank == first.rank)
        ? new Constant(
            items.stream().mapToDouble(item -> item.values[0]).toArray(),
            first.rank,
            first.rank + 1)
        : null;
  }

  Constant onFirstOfThreeAxes() {
    return rank == 1 ? new Constant(values, 2, 3) : this;
  }

  Constant map(DoubleUnaryOperator function) {
    return new Constant(Arrays.stream(values).map(function).toArray(), fromEnd, rank);
  }

  /** The tensor's axis along which it varies, or -1 if it is one number. */
  int axisIn(Tensor x) {
    int axis = x.rank() - 1 - fromEnd;
    require(
        rank <= x.rank() + 1
            && (values.length == 1 || (axis >= 0 && x.size(axis) == values.length)),
        "its " + values.length + " constants do not fit its input of " + x);
    return values.length == 1 ? -1 : axis;
  }
}
