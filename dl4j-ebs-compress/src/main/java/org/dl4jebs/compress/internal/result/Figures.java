package org.dl4jebs.compress.internal.result;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.dl4jebs.compress.internal.messages.WordedProblem;
import org.dl4jebs.layers.internal.files.EditedJson;
import org.nd4j.shade.jackson.annotation.JsonProperty;
import org.nd4j.shade.jackson.databind.DeserializationFeature;
import org.nd4j.shade.jackson.databind.ObjectMapper;
import org.nd4j.shade.jackson.databind.node.ArrayNode;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** Measurements whose public fields are the keys of their JSON, so none may be renamed. */
public abstract class Figures {
  private static final ObjectMapper JSON =
      new ObjectMapper().disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);

  public List<WordedProblem> diagnostics = List.of();

  /** Reads a {@code result.json} of any version. */
  public static <T extends Figures> T read(Path file, Class<T> type) throws IOException {
    return EditedJson.read(file, json -> JSON.convertValue(json, type));
  }

  /** Version 2 had a warning's words alone, and came before its code. */
  @JsonProperty
  void setWarnings(List<String> warnings) {
    if (diagnostics.isEmpty()) {
      diagnostics =
          warnings.stream()
              .map(words -> new WordedProblem("unknown", words, Map.of(), List.of()))
              .collect(Collectors.toList());
    }
  }

  public ObjectNode toJson() {
    return withWarnings(JSON.valueToTree(this), diagnostics);
  }

  static ObjectNode withWarnings(ObjectNode json, List<WordedProblem> warnings) {
    ArrayNode words = json.putArray("warnings");
    warnings.forEach(warning -> words.add(warning.message()));
    return json.set("diagnostics", JSON.valueToTree(warnings));
  }
}
