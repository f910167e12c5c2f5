package org.dl4jebs.importer.internal.keras;

import static java.util.Objects.requireNonNull;
import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.dl4jebs.importer.internal.hdf5.HdfArray;
import org.dl4jebs.importer.internal.hdf5.HdfNode;
import org.dl4jebs.importer.internal.operations.Refusal;
import org.jspecify.annotations.Nullable;

/**
 * Hands out the weights of a {@code .keras} file. Its paths go by kind and number, not by name: the
 * bias of a model's second convolution is {@code layers/conv2d_1/vars/1}.
 */
final class NumberedWeights {
  /** Keras 2.12 to 2.14 have the second. */
  private static final List<String> FOLDERS = List.of("layers", "_layer_checkpoint_dependencies");

  /** A layer that is in two models is stored only for the first. */
  private final Map<List<Object>, KerasLayer> stored = new HashMap<>();

  private NumberedWeights() {}

  static void assign(KerasLayer model, HdfNode root) {
    require(arrays(root).isEmpty(), "the model has weights that belong to none of its layers");
    new NumberedWeights().assignWithin(model, root);
  }

  private void assignWithin(KerasLayer model, @Nullable HdfNode group) {
    Map<String, HdfNode> groups = group == null ? new HashMap<>() : layerGroups(group);
    Map<String, List<KerasLayer>> byKind = new HashMap<>();
    for (KerasLayer layer : model.layers) {
      if (!layer.isFunction() && !layer.isInput()) {
        byKind.computeIfAbsent(snakeCase(layer.kind), unused -> new ArrayList<>()).add(layer);
      }
    }
    Map<KerasLayer, HdfNode> owned = new HashMap<>();
    byKind.forEach((kind, layers) -> pair(kind, layers, groups, owned));
    groups.forEach(
        (name, left) ->
            require(
                arrays(left).isEmpty() && layerGroups(left).isEmpty(),
                "it holds weights under '" + name + "' that belong to none of its layers"));
    for (KerasLayer layer : model.layers) {
      try {
        assignTo(layer, owned.get(layer));
      } catch (Refusal e) {
        throw e.at(layer.toString());
      }
    }
  }

  /** Moves the groups of one kind to their layers. */
  private static void pair(
      String kind,
      List<KerasLayer> layers,
      Map<String, HdfNode> groups,
      Map<KerasLayer, HdfNode> owned) {
    List<String> present =
        groups.keySet().stream()
            .filter(
                name -> name.startsWith(kind) && name.substring(kind.length()).matches("(_\\d+)?"))
            .sorted(
                Comparator.comparingInt(String::length).thenComparing(Comparator.naturalOrder()))
            .collect(Collectors.toList());
    for (int i = 0; i < layers.size(); i++) {
      // Some versions count in twos, which does not matter while no layer is left out.
      String name =
          present.size() == layers.size() ? present.get(i) : i == 0 ? kind : kind + "_" + i;
      owned.put(layers.get(i), groups.remove(name));
    }
  }

  private void assignTo(KerasLayer layer, @Nullable HdfNode group) {
    if (layer.isModel()) {
      assignWithin(layer, group);
      return;
    }
    List<Object> identity = List.of(layer.kind, layer.name);
    if (group == null) {
      KerasLayer first = stored.get(identity);
      layer.weights.addAll(first == null ? List.of() : first.weights);
      return;
    }
    stored.put(identity, layer);
    layer.weights.addAll(arrays(group));
    HdfNode variables = group.find("vars");
    String owner = variables == null || layer.weights.isEmpty() ? null : variables.text("name");
    require(owner == null || owner.equals(layer.name), "its weights are those of '" + owner + "'");
  }

  private static Map<String, HdfNode> layerGroups(HdfNode model) {
    Map<String, HdfNode> groups = new TreeMap<>();
    for (String folder : FOLDERS) {
      HdfNode group = model.find(folder);
      if (group != null) {
        group.childNames().forEach(name -> groups.put(name, requireNonNull(group.find(name))));
      }
    }
    return groups;
  }

  private static List<Weights> arrays(HdfNode layer) {
    List<Weights> arrays = new ArrayList<>();
    HdfNode variables = layer.find("vars");
    for (int i = 0; variables != null && i < variables.childNames().size(); i++) {
      HdfNode node = variables.find(Integer.toString(i));
      HdfArray array = node == null ? null : node.array();
      require(array != null, "its array of weights number " + i + " is missing");
      // Integers are counters and the states of random generators.
      if (!requireNonNull(array).holdsIntegers()) {
        arrays.add(new Weights(array, "", false));
      }
    }
    return arrays;
  }

  private static String snakeCase(String kind) {
    return kind.replaceAll("(.)([A-Z][a-z]+)", "$1_$2")
        .replaceAll("([a-z])([A-Z])", "$1_$2")
        .toLowerCase(Locale.ROOT);
  }
}
