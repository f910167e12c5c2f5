package org.dl4jebs.importer.internal.onnx;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import onnx.Onnx.AttributeProto.AttributeType;
import onnx.Onnx.TensorProto.DataType;
import org.dl4jebs.importer.internal.operations.Limits;

/** The operators that make constants, or choose by them. */
final class Constants {
  private Constants() {}

  static Tensor constant(Node node) {
    return value(node)
        .or(() -> node.integer("value_int").map(value -> Constant.list(value).reshaped(new int[0])))
        .or(() -> node.integers("value_ints").map(Constant::list))
        .or(
            () ->
                node.attribute("value_float", AttributeType.FLOAT)
                    .map(value -> Constant.scalar(value.getF())))
        .or(() -> node.reals("value_floats"))
        .orElseThrow(Node.lacks("value that is a number"));
  }

  private static Optional<Constant> value(Node node) {
    return node.attribute("value", AttributeType.TENSOR)
        .map(value -> node.evaluation.tensors.decode(value.getT()));
  }

  static Tensor filled(Node node) {
    Constant filling = value(node).orElse(Constant.scalar(0));
    double value = filling.value();
    return Constant.computed(
        node, Tensor.checked(node.constant(0).longs()), filling.isInteger(), i -> value);
  }

  static Tensor range(Node node) {
    double start = node.constant(0).value();
    double step = node.constant(2).value();
    require(step != 0, "its step is 0");
    long count = (long) Math.max(0, Math.ceil((node.constant(1).value() - start) / step));
    return Constant.computed(
        node,
        Tensor.checked(new long[] {count}),
        node.constant(0).isInteger(),
        i -> start + i * step);
  }

  static Tensor shape(Node node) {
    long[] sizes = Tensor.longs(node.input(0).sizes);
    int start = Selections.clamped(node.integer("start", 0), sizes.length, 0, sizes.length);
    int end =
        Selections.clamped(node.integer("end", sizes.length), sizes.length, start, sizes.length);
    return Constant.list(Arrays.copyOfRange(sizes, start, end));
  }

  static Tensor cast(Node node) {
    DataType type =
        StoredTensors.type(node.integer("to").orElseThrow(Node.lacks("type to cast to")));
    if (type == DataType.BOOL) {
      Constant x = node.constant(0);
      return Constant.computed(node, x.sizes, true, i -> x.get(i) == 0 ? 0 : 1);
    }
    Tensor result = cast(node, !StoredTensors.isReal(type));
    if (type == DataType.INT8 || type == DataType.UINT8) {
      int least = type == DataType.INT8 ? -128 : 0;
      Arrays.stream(((Constant) result).longs())
          .forEach(value -> Limits.inRange("a value that it casts", value, least, least + 255));
    }
    return result;
  }

  static Tensor castLike(Node node) {
    Tensor like = node.input(1);
    return cast(node, like instanceof Constant && ((Constant) like).isInteger());
  }

  /** Every real type is computed in 32 bits. */
  private static Tensor cast(Node node, boolean toInteger) {
    // These are for the 8-bit floats.
    node.ignore("saturate", "round_mode");
    if (node.input(0) instanceof Signal) {
      require(!toInteger, "it rounds what depends on the image to integers");
      return node.input(0);
    }
    Constant x = node.constant(0);
    return x.isInteger() == toInteger ? x : Constant.computed(node, x.sizes, toInteger, x::get);
  }

  /** Exporters ask whether an axis has size 1 before they squeeze it. */
  static List<Tensor> branch(Node node) {
    String taken = node.constant(0).value() == 0 ? "else_branch" : "then_branch";
    node.ignore("else_branch", "then_branch");
    return node.evaluation.run(
        node.attribute(taken, AttributeType.GRAPH).orElseThrow(Node.lacks(taken)).getG());
  }
}
