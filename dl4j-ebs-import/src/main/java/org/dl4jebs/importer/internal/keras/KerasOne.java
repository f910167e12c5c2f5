package org.dl4jebs.importer.internal.keras;

import java.util.List;
import java.util.Map;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** Keras 1's names for layers and settings, in today's terms. */
final class KerasOne {
  private static final Map<String, String> KINDS =
      Map.of(
          "Convolution2D", "Conv2D",
          "AtrousConvolution2D", "Conv2D",
          "SeparableConvolution2D", "SeparableConv2D");

  private static final Map<String, String> MERGES =
      Map.of(
          "sum", "Add",
          "mul", "Multiply",
          "ave", "Average",
          "max", "Maximum",
          "concat", "Concatenate");

  private static final Map<String, String> KEYS =
      Map.of(
          "nb_filter", "filters",
          "output_dim", "units",
          "subsample", "strides",
          "border_mode", "padding",
          "atrous_rate", "dilation_rate",
          "bias", "use_bias");

  private KerasOne() {}

  /** Rewrites the settings, and gives the kind's present name. */
  static String modernize(String kind, ObjectNode config) {
    KEYS.forEach(
        (old, present) -> {
          if (config.has(old)) {
            config.set(present, config.remove(old));
          }
        });
    config.remove(List.of("init", "input_dim", "input_dtype"));
    if (config.has("nb_row") && config.has("nb_col")) {
      config.putArray("kernel_size").add(config.remove("nb_row")).add(config.remove("nb_col"));
    }
    String ordering = config.path("dim_ordering").asText();
    if (ordering.equals("tf") || ordering.equals("th")) {
      config.remove("dim_ordering");
      config.put("data_format", ordering.equals("tf") ? "channels_last" : "channels_first");
    }
    String mode = config.path("mode").asText();
    if (kind.equals("BatchNormalization") && mode.equals("0")) {
      config.remove("mode");
    } else if (kind.equals("Merge") && MERGES.containsKey(mode)) {
      JsonNode axis = config.remove("concat_axis");
      if (mode.equals("concat")) {
        config.set("axis", axis);
      }
      config.remove(
          List.of(
              "mode",
              "mode_type",
              "dot_axes",
              "arguments",
              "output_shape",
              "output_shape_type",
              "output_mask",
              "output_mask_type"));
      return MERGES.get(mode);
    }
    return KINDS.getOrDefault(kind, kind);
  }
}
