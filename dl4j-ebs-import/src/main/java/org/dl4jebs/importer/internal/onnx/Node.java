package org.dl4jebs.importer.internal.onnx;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.IntUnaryOperator;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import onnx.Onnx.AttributeProto;
import onnx.Onnx.AttributeProto.AttributeType;
import onnx.Onnx.NodeProto;
import org.dl4jebs.importer.internal.operations.Limits;
import org.dl4jebs.importer.internal.operations.Operation;
import org.dl4jebs.importer.internal.operations.Refusal;

/**
 * A node's inputs and attributes. It remembers which were asked for, so that one which the reader
 * does not know is refused, and never skipped.
 */
final class Node {
  private static final int MOST_INPUTS = 2048;

  final Evaluation evaluation;
  final String type;

  /** For the node's operations. */
  final String name;

  private final NodeProto proto;
  private final Map<String, AttributeProto> attributes = new HashMap<>();
  private final Set<String> unreadAttributes = new TreeSet<>();
  private final Set<Integer> unreadInputs = new TreeSet<>();

  Node(Evaluation evaluation, NodeProto proto) {
    this.evaluation = evaluation;
    this.proto = proto;
    Limits.inRange("its number of inputs", inputCount(), 0, MOST_INPUTS);
    type = proto.getOpType();
    name = LayerNames.of(proto);
    for (AttributeProto attribute : proto.getAttributeList()) {
      require(
          attributes.put(attribute.getName(), attribute) == null,
          "it has two attributes named '" + attribute.getName() + "'");
    }
    unreadAttributes.addAll(attributes.keySet());
    IntStream.range(0, inputCount()).filter(this::has).forEach(unreadInputs::add);
  }

  static String place(NodeProto proto) {
    String name =
        proto.getName().isEmpty() && proto.getOutputCount() > 0
            ? proto.getOutput(0)
            : proto.getName();
    return "node '" + name + "' (" + proto.getOpType() + ")";
  }

  String place() {
    return place(proto);
  }

  void requireAllRead() {
    for (String attribute : unreadAttributes) {
      throw new Refusal("its attribute '" + attribute + "' is not supported");
    }
    for (int input : unreadInputs) {
      throw new Refusal("its input '" + proto.getInput(input) + "' is not supported");
    }
  }

  int opset() {
    return evaluation.opset;
  }

  boolean channelsLast() {
    return evaluation.channelsLast;
  }

  /** Counts an array that is about to be computed, and gives its length. */
  int allow(long... sizes) {
    return evaluation.tensors.allowComputing(sizes);
  }

  int[] places(long count, IntUnaryOperator place) {
    return IntStream.range(0, allow(count)).map(place).toArray();
  }

  int inputCount() {
    return proto.getInputCount();
  }

  int outputCount() {
    return proto.getOutputCount();
  }

  boolean has(int input) {
    return input < inputCount() && !proto.getInput(input).isEmpty();
  }

  Tensor input(int input) {
    require(has(input), "it has too few inputs");
    boolean isNew = unreadInputs.remove(input);
    Tensor tensor = evaluation.tensor(proto.getInput(input));
    if (isNew && tensor instanceof Constant) {
      evaluation.tensors.countUse((Constant) tensor);
    }
    return tensor;
  }

  List<Tensor> inputs() {
    require(inputCount() > 0, "it has no inputs");
    return IntStream.range(0, inputCount()).mapToObj(this::input).collect(Collectors.toList());
  }

  Signal signal(int input) {
    Tensor tensor = input(input);
    require(
        tensor instanceof Signal,
        "its input '" + proto.getInput(input) + "' does not depend on the image");
    return (Signal) tensor;
  }

  /** The first input, as an image. */
  Operation image() {
    return signal(0).image(this);
  }

  Constant constant(int input) {
    Tensor tensor = input(input);
    require(
        tensor instanceof Constant,
        "its input '" + proto.getInput(input) + "' depends on the image, and must be constant");
    return (Constant) tensor;
  }

  Optional<Constant> optional(int input) {
    return has(input) ? Optional.of(constant(input)) : Optional.empty();
  }

  /** For what has no bearing on the result. */
  void ignore(String... names) {
    Arrays.stream(names).forEach(unreadAttributes::remove);
  }

  Optional<AttributeProto> attribute(String attribute, AttributeType kind) {
    unreadAttributes.remove(attribute);
    AttributeProto found = attributes.get(attribute);
    require(
        found == null || (found.getType() == kind && found.getRefAttrName().isEmpty()),
        "its attribute '" + attribute + "' is not of the type " + kind);
    return Optional.ofNullable(found);
  }

  Optional<Long> integer(String attribute) {
    return attribute(attribute, AttributeType.INT).map(AttributeProto::getI);
  }

  long integer(String attribute, long otherwise) {
    return integer(attribute).orElse(otherwise);
  }

  boolean flag(String attribute, boolean otherwise) {
    return Limits.inRange("its " + attribute, integer(attribute, otherwise ? 1 : 0), 0, 1) == 1;
  }

  /** Refuses any value but the default. */
  void expect(String attribute, long only) {
    long value = integer(attribute, only);
    require(
        value == only,
        "its " + attribute + " is " + value + ", and only " + only + " is supported");
  }

  double real(String attribute, double otherwise) {
    double value =
        attribute(attribute, AttributeType.FLOAT)
            .map(found -> (double) found.getF())
            .orElse(otherwise);
    require(!Double.isNaN(value), "its " + attribute + " is not a number");
    return value;
  }

  /** One of the supported values, of which the first is the default. */
  String choice(String attribute, String... supported) {
    String value =
        attribute(attribute, AttributeType.STRING)
            .map(found -> found.getS().toStringUtf8())
            .orElse(supported[0]);
    require(
        List.of(supported).contains(value),
        "its " + attribute + " is '" + value + "', and must be one of " + List.of(supported));
    return value;
  }

  Optional<long[]> integers(String attribute) {
    return attribute(attribute, AttributeType.INTS)
        .map(found -> found.getIntsList().stream().mapToLong(Long::longValue).toArray());
  }

  /** A list that older opsets give as an attribute, and newer ones as an input. */
  Optional<long[]> integers(String attribute, int input) {
    return has(input) ? Optional.of(constant(input).longs()) : integers(attribute);
  }

  Optional<Constant> reals(String attribute) {
    return attribute(attribute, AttributeType.FLOATS)
        .map(
            found ->
                Constant.computed(
                    this, new int[] {found.getFloatsCount()}, false, found::getFloats));
  }

  static Supplier<Refusal> lacks(String setting) {
    return () -> new Refusal("it has no " + setting);
  }
}
