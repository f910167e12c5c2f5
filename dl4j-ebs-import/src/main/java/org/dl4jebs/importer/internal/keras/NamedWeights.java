package org.dl4jebs.importer.internal.keras;

import static java.util.Objects.requireNonNull;
import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.dl4jebs.importer.internal.hdf5.HdfArray;
import org.dl4jebs.importer.internal.hdf5.HdfNode;
import org.dl4jebs.importer.internal.operations.Refusal;
import org.jspecify.annotations.Nullable;

/**
 * Hands out the weights of an {@code .h5} file. Each layer of the outermost model has a list of
 * named arrays, so all the layers of a nested model share one list.
 */
final class NamedWeights {
  private final List<Weights> all = new ArrayList<>();

  /** The arrays by the part of their name before the role, which mostly ends in their layer's. */
  private final Map<String, List<Weights>> byOwner = new HashMap<>();

  private NamedWeights(
      HdfNode group, int version, @Nullable String backend, boolean isTheanoOrder) {
    for (String name : names(group)) {
      HdfNode node = group.find(name);
      HdfArray array = node == null ? null : node.array();
      require(array != null, "its weights '" + name + "' are missing");
      // Integers are counters and the states of random generators.
      if (requireNonNull(array).holdsIntegers()) {
        continue;
      }
      // Keras 1 does not name its backend, but only TensorFlow ends a name in ":0".
      boolean isFromTheano =
          backend == null
              ? version == 1 && isTheanoOrder && !name.contains(":")
              : backend.equals("theano");
      int slash = name.lastIndexOf('/');
      String role = name.substring(slash + 1).replaceFirst("(_\\d{1,9})?(:\\d)?$", "");
      Weights weights = new Weights(array, role, isFromTheano);
      all.add(weights);
      byOwner
          .computeIfAbsent(name.substring(0, slash + 1), unused -> new ArrayList<>())
          .add(weights);
    }
  }

  /** A list that is too long for one attribute is split over several. */
  private static List<String> names(HdfNode group) {
    List<String> names = new ArrayList<>(group.texts("weight_names"));
    for (int part = 0; !group.texts("weight_names" + part).isEmpty(); part++) {
      require(part < 100, "it lists too many weights");
      names.addAll(group.texts("weight_names" + part));
    }
    return names;
  }

  static void assign(KerasLayer model, HdfNode root, @Nullable String backend) {
    Set<String> unclaimed = new TreeSet<>(root.childNames());
    for (KerasLayer layer : model.layers) {
      unclaimed.remove(layer.name);
      try {
        HdfNode group = root.find(layer.name);
        if (group == null) {
          continue;
        }
        boolean isTheanoOrder =
            layer
                .leaves()
                .anyMatch(l -> l.config.path("data_format").asText().equals("channels_first"));
        NamedWeights stored = new NamedWeights(group, layer.version, backend, isTheanoOrder);
        if (!layer.isModel()) {
          layer.weights.addAll(stored.all);
        } else if (!stored.assignByName(layer)) {
          stored.assignInOrder(layer);
        }
      } catch (Refusal e) {
        throw e.at(layer.toString());
      }
    }
    for (String name : unclaimed) {
      require(
          new NamedWeights(requireNonNull(root.find(name)), model.version, backend, false)
              .all.isEmpty(),
          "it holds weights for '" + name + "', which is not one of its layers");
    }
  }

  /** Names are tried first because the order depends on flags that older files do not keep. */
  private boolean assignByName(KerasLayer model) {
    Map<String, List<Weights>> byLayer = new HashMap<>();
    for (Map.Entry<String, List<Weights>> owner : byOwner.entrySet()) {
      String path = owner.getKey();
      // A layer's own name may have slashes too, so every ending of the path is a candidate.
      for (int start = 0, parts = 0; start < path.length() && parts < 32; parts++) {
        byLayer.merge(path.substring(start), owner.getValue(), (one, other) -> List.of());
        start = path.indexOf('/', start) + 1;
      }
    }
    Map<KerasLayer, List<Weights>> found = new HashMap<>();
    model
        .leaves()
        .filter(layer -> count(layer, true) + count(layer, false) > 0)
        .forEach(layer -> found.put(layer, byLayer.getOrDefault(layer.name + "/", List.of())));
    boolean isComplete =
        found.values().stream().noneMatch(List::isEmpty)
            && found.values().stream().mapToInt(List::size).sum() == all.size()
            && found.values().stream().flatMap(List::stream).distinct().count() == all.size();
    if (isComplete) {
      found.forEach((layer, weights) -> layer.weights.addAll(weights));
    }
    return isComplete;
  }

  /** As Keras loads them: first all that are being trained, and then the others. */
  private void assignInOrder(KerasLayer model) {
    List<KerasLayer> owners = new ArrayList<>();
    list(model, true, true, owners);
    list(model, true, false, owners);
    require(
        owners.size() == all.size(),
        "it has " + all.size() + " arrays of weights, but its layers need " + owners.size());
    for (int i = 0; i < all.size(); i++) {
      owners.get(i).weights.add(all.get(i));
    }
  }

  /** Adds each layer once for each of its arrays that is, or is not, being trained. */
  private static void list(
      KerasLayer layer, boolean mayTrain, boolean trained, List<KerasLayer> owners) {
    boolean trains = mayTrain && layer.config.path("trainable").asBoolean(true);
    layer.layers.forEach(inner -> list(inner, trains, trained, owners));
    int arrays = (trains == trained ? count(layer, true) : 0) + (trained ? 0 : count(layer, false));
    owners.addAll(Collections.nCopies(arrays, layer));
  }

  /** How many arrays a layer has that are learned, or that are statistics. */
  private static int count(KerasLayer layer, boolean learned) {
    int bias = layer.config.path("use_bias").asBoolean(true) ? 1 : 0;
    switch (layer.isFunction() ? "" : layer.kind) {
      case "Conv2D":
      case "Conv2DTranspose":
      case "DepthwiseConv2D":
      case "Dense":
        return learned ? 1 + bias : 0;
      case "SeparableConv2D":
        return learned ? 2 + bias : 0;
      case "PReLU":
        return learned ? 1 : 0;
      case "BatchNormalization":
        return learned
            ? (int)
                Stream.of("scale", "center")
                    .filter(key -> layer.config.path(key).asBoolean(true))
                    .count()
            : 2;
      case "Normalization":
        return learned || layer.config.hasNonNull("mean") ? 0 : 2;
      default:
        return 0;
    }
  }
}
