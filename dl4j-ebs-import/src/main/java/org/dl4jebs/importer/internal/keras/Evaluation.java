package org.dl4jebs.importer.internal.keras;

import static java.util.Objects.requireNonNull;
import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.dl4jebs.importer.internal.operations.Limits;
import org.dl4jebs.importer.internal.operations.Refusal;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.node.ArrayNode;
import org.nd4j.shade.jackson.databind.node.JsonNodeFactory;
import org.nd4j.shade.jackson.databind.node.MissingNode;
import org.nd4j.shade.jackson.databind.node.ObjectNode;
import org.nd4j.shade.jackson.databind.node.POJONode;

/** Calls a model's layers, and those of the models inside it, each after its inputs. */
final class Evaluation {
  /** The settings of a model itself. */
  private static final Pattern MODEL_KEYS =
      Pattern.compile("name|trainable|dtype|(input_|output_)?layers|build_input_shape");

  private final boolean channelsLast;
  private final Limits limits = new Limits();
  private int calls;

  Evaluation(boolean channelsLast) {
    this.channelsLast = channelsLast;
  }

  List<Tensor> run(KerasLayer model, List<Tensor> inputs) {
    Settings settings = new Settings(model.config);
    settings.ignore(MODEL_KEYS.asMatchPredicate());
    settings.requireAllRead();
    List<KerasLayer> declared = model.inputs();
    require(
        inputs.size() == declared.size(),
        "it takes " + declared.size() + " inputs, but gets " + inputs.size());
    if (model.isSequential()) {
      List<Tensor> values = inputs;
      for (KerasLayer layer :
          model.layers.subList(model.layers.get(0).isInput() ? 1 : 0, model.layers.size())) {
        ObjectNode arguments = JsonNodeFactory.instance.objectNode();
        arguments.putArray("args").add(listed(values));
        values = call(layer, arguments);
      }
      return values;
    }
    Results results = new Results(model);
    for (int i = 0; i < inputs.size(); i++) {
      results.of(declared.get(i)).add(List.of(inputs.get(i)));
    }
    return runGraph(model, results);
  }

  private static JsonNode listed(List<Tensor> tensors) {
    ArrayNode list = JsonNodeFactory.instance.arrayNode();
    tensors.forEach(list::addPOJO);
    return list;
  }

  /** Keras lists layers in order, but a shared one must wait for the inputs of its later calls. */
  private List<Tensor> runGraph(KerasLayer model, Results results) {
    Map<KerasLayer, List<KerasLayer>> waiting = new HashMap<>();
    Deque<KerasLayer> open = new ArrayDeque<>(model.layers);
    while (!open.isEmpty()) {
      KerasLayer layer = open.remove();
      List<List<Tensor>> done = results.of(layer);
      while (!layer.isInput() && done.size() < layer.calls.size()) {
        JsonNode arguments = layer.calls.get(done.size());
        KerasLayer awaited = results.firstAwaited(layer, arguments);
        if (awaited != null) {
          count();
          waiting.computeIfAbsent(awaited, unused -> new ArrayList<>()).add(layer);
          break;
        }
        done.add(call(layer, results.filledIn(arguments)));
        open.addAll(Objects.requireNonNullElse(waiting.remove(layer), List.of()));
      }
    }
    for (KerasLayer layer : model.layers) {
      if (results.of(layer).size() < Math.max(1, layer.calls.size())) {
        throw new Refusal("it is not connected to the model's inputs").at(layer.toString());
      }
    }
    return model.references("output_layers").stream()
        .map(results::tensor)
        .collect(Collectors.toList());
  }

  /** Models that call each other twice at every level multiply, so calls are counted. */
  private void count() {
    calls++;
    require(
        calls <= 2 * Limits.OPERATIONS, "the model has more than " + Limits.OPERATIONS + " layers");
  }

  private List<Tensor> call(KerasLayer layer, JsonNode arguments) {
    try {
      count();
      Settings settings = new Settings(layer.isModel() ? MissingNode.getInstance() : layer.config);
      arguments
          .path("kwargs")
          .fields()
          .forEachRemaining(f -> settings.put(f.getKey(), f.getValue()));
      // Dropout and batch norm that are told to train do so in predictions too.
      settings.require(!settings.flag("training", false), "training");
      settings.require(Json.allCarried(settings.get("mask"), Tensor.class).isEmpty(), "mask");
      Call call = new Call(layer, settings, channelsLast, limits);
      if (!layer.isModel()) {
        return Catalog.apply(layer, call, arguments.path("args"));
      }
      settings.rename("inputs", "x");
      settings.put("x", arguments.path("args").path(0));
      List<Tensor> inputs = call.inputs();
      call.requireAllUsed();
      return run(layer, inputs);
    } catch (Refusal e) {
      throw e.at(layer.toString());
    }
  }

  /** What the calls within one model have given so far. */
  private static final class Results {
    private final Map<String, KerasLayer> layers;
    private final Map<KerasLayer, List<List<Tensor>>> outputs = new HashMap<>();

    Results(KerasLayer model) {
      layers = model.layersByName();
    }

    List<List<Tensor>> of(KerasLayer layer) {
      return outputs.computeIfAbsent(layer, unused -> new ArrayList<>());
    }

    /** The first layer whose result a call still lacks, or null. */
    @Nullable KerasLayer firstAwaited(KerasLayer caller, JsonNode arguments) {
      try {
        for (Reference reference : Json.allCarried(arguments, Reference.class)) {
          if (callOf(reference) >= of(layer(reference)).size()) {
            return layer(reference);
          }
        }
        return null;
      } catch (Refusal e) {
        throw e.at(caller.toString());
      }
    }

    JsonNode filledIn(JsonNode arguments) {
      return Json.replacing(
          arguments,
          node -> {
            Reference reference = Json.carried(node, Reference.class);
            return reference == null ? null : new POJONode(tensor(reference));
          });
    }

    Tensor tensor(Reference reference) {
      List<Tensor> all = of(layer(reference)).get(callOf(reference));
      require(
          reference.output >= 0 && reference.output < all.size(),
          "layer '" + reference.layer + "' has no output number " + reference.output);
      return all.get(reference.output);
    }

    private KerasLayer layer(Reference reference) {
      KerasLayer layer = layers.get(reference.layer);
      require(layer != null, "there is no layer '" + reference.layer + "'");
      return requireNonNull(layer);
    }

    /** Some versions count a model's own definition as its first call. */
    private int callOf(Reference reference) {
      KerasLayer layer = layer(reference);
      boolean countsItself =
          layer.isModel()
              && !reference.isArgument
              && (!layer.isSequential() || (layer.version < 3 && layer.declaredShape().isArray()));
      int call =
          layer.isModel() && layer.calls.size() == 1 && reference.call <= 1
              ? 0
              : reference.call - (countsItself ? 1 : 0);
      require(
          call >= 0 && call < Math.max(1, layer.calls.size()),
          "layer '" + reference.layer + "' has no call number " + reference.call);
      return call;
    }
  }
}
