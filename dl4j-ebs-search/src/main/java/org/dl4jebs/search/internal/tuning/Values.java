package org.dl4jebs.search.internal.tuning;

import static java.util.Objects.requireNonNull;

import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.Walker;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** What one batch has come to at a cut through a network, by name. Immutable, and on the heap. */
final class Values {
  private final Map<String, float[]> elements = new LinkedHashMap<>();
  private final Map<String, long[]> shapes = new HashMap<>();

  private Values() {}

  static Values of(Map<String, INDArray> arrays) {
    Values values = new Values();
    arrays.forEach(values::put);
    return values;
  }

  private void put(String name, INDArray array) {
    elements.put(name, Tensors.toFloats(array));
    shapes.put(name, array.shape());
  }

  float[] get(String name) {
    return requireNonNull(elements.get(name), name);
  }

  long[] shape(String name) {
    return requireNonNull(shapes.get(name), name);
  }

  long size() {
    return elements.values().stream().mapToLong(array -> array.length).sum();
  }

  /** Copies of those that the nodes read, in the open workspace if there is one. */
  Map<String, INDArray> readBy(List<Node> nodes) {
    Map<String, INDArray> arrays = new HashMap<>();
    nodes.stream()
        .flatMap(node -> node.inputs().stream())
        .filter(elements::containsKey)
        .distinct()
        .forEach(name -> arrays.put(name, array(get(name), shape(name))));
    return arrays;
  }

  static INDArray array(float[] elements, long[] shape) {
    INDArray array = Nd4j.createUninitialized(DataType.FLOAT, shape, 'c');
    Tensors.assign(array, elements);
    return array;
  }

  /** The named values once the nodes have run, in inference. */
  Values after(List<Node> nodes, Walker walker, Collection<String> names) {
    Values next = new Values();
    for (String name : names) {
      if (elements.containsKey(name)) {
        next.elements.put(name, get(name));
        next.shapes.put(name, shape(name));
      }
    }
    if (!nodes.isEmpty()) {
      Map<String, INDArray> inputs = readBy(nodes);
      walker.run(
          nodes,
          inputs,
          (node, input) -> input,
          made ->
              names.stream()
                  .filter(name -> !elements.containsKey(name))
                  .forEach(name -> next.put(name, requireNonNull(made.get(name), name))));
      inputs.values().stream().filter(INDArray::closeable).forEach(INDArray::close);
    }
    return next;
  }
}
