package org.dl4jebs.search.internal.recipe;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.internal.files.EditedJson;
import org.dl4jebs.layers.internal.quantizer.Candidates;
import org.nd4j.shade.jackson.databind.JsonNode;

/**
 * A recipe's {@code convert.layers}: objects with a {@code name} or pattern, and {@code weightBits}
 * and {@code activationBits} that are each a bitwidth or a list of candidates. 32 for both keeps a
 * layer in float; one that is left out is the recipe's usual set.
 */
final class LayerRules {
  private static final String NAME = "name";
  private static final String WEIGHTS = "weightBits";
  private static final String ACTIVATIONS = "activationBits";

  private LayerRules() {}

  /** Checks the rules, and returns them with their keys properly spelled. */
  static List<Map<String, JsonNode>> read(String key, JsonNode value) {
    if (!value.isArray()) {
      throw new IllegalArgumentException(
          key + " must be a list of objects with name, weightBits and activationBits");
    }
    List<Map<String, JsonNode>> rules = new ArrayList<>();
    for (JsonNode entry : value) {
      Map<String, JsonNode> rule =
          EditedJson.members(entry, "an entry of " + key, List.of(NAME, WEIGHTS, ACTIVATIONS));
      if (!rule.getOrDefault(NAME, entry).isTextual()) {
        throw new IllegalArgumentException("Each entry of " + key + " needs a name, in quotes");
      }
      apply(
          Setting.json(rule), Conversion.defaults(), Candidates.defaults(), Candidates.defaults());
      rules.add(rule);
    }
    return rules;
  }

  static Conversion apply(
      JsonNode rule, Conversion conversion, int[] usualWeights, int[] usualActivations) {
    String pattern = rule.get(NAME).asText();
    if (rule.path(WEIGHTS).asInt() == Bits.FLOAT && rule.path(ACTIVATIONS).asInt() == Bits.FLOAT) {
      return conversion.keepFloat(pattern);
    }
    int[] weights =
        rule.has(WEIGHTS)
            ? Setting.candidates(WEIGHTS + " of '" + pattern + "'", rule.get(WEIGHTS))
            : usualWeights;
    int[] activations =
        rule.has(ACTIVATIONS)
            ? Setting.candidates(ACTIVATIONS + " of '" + pattern + "'", rule.get(ACTIVATIONS))
            : usualActivations;
    return weights.length == 1 && activations.length == 1
        ? conversion.pin(pattern, Bits.of(weights[0], activations[0]))
        : conversion.candidateBits(pattern, weights, activations);
  }
}
