package org.dl4jebs.compress.internal.pipeline;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.layers.ModelSummary;
import org.dl4jebs.search.Budget;
import org.nd4j.shade.jackson.databind.node.JsonNodeFactory;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** What a job found, for scripts and for people. */
public final class Result {
  public final ObjectNode json;
  public final String text;

  public Result(ObjectNode json, Object text) {
    this.json = json;
    this.text = text.toString();
  }

  public static ObjectNode object() {
    return JsonNodeFactory.instance.objectNode();
  }

  /** The JSON's {@code warnings}, if it has any. */
  public List<String> warnings() {
    List<String> warnings = new ArrayList<>();
    json.path("warnings").forEach(warning -> warnings.add(warning.asText()));
    return warnings;
  }

  /** Adds the warnings to both the JSON and the text. */
  Result withWarnings(List<String> warnings) {
    ObjectNode warned = json.deepCopy();
    warnings.forEach(warned.putArray("warnings")::add);
    return new Result(
        warned,
        warnings.stream()
            .map(warning -> "\n\nWarning: " + Text.plain(warning))
            .collect(Collectors.joining("", text, "")));
  }

  /** A budget that does not limit FLOPs allows as many as the widest plan has. */
  static ObjectNode costs(Budget budget, ModelSummary summary) {
    double widest = Budget.likeUniform(Target.MOST_BITS).targetMflops(summary).orElseThrow();
    return object()
        .put("targetMflops", budget.targetMflops(summary).orElse(widest))
        .put("costMflops", summary.costMflops())
        .put("floatMflops", summary.floatMflops());
  }
}
