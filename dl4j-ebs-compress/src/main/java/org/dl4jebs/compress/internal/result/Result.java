package org.dl4jebs.compress.internal.result;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import org.dl4jebs.compress.Diagnostic;
import org.dl4jebs.compress.internal.evaluation.OutputFigures;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.compress.internal.messages.WordedProblem;
import org.dl4jebs.layers.internal.files.AtomicFiles;
import org.nd4j.shade.jackson.databind.ObjectMapper;
import org.nd4j.shade.jackson.databind.node.JsonNodeFactory;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** What a job found, for scripts and for people. */
public final class Result {
  public final ObjectNode json;
  public final String text;
  public final List<Diagnostic> warnings;

  public Result(ObjectNode json, Object text) {
    this(json, text.toString(), List.of());
  }

  private Result(ObjectNode json, String text, List<Diagnostic> warnings) {
    this.json = json;
    this.text = Text.plain(text);
    this.warnings = warnings;
  }

  public static ObjectNode object() {
    return JsonNodeFactory.instance.objectNode();
  }

  /** Adds each output's figures to both the JSON and the text. */
  public Result withOutputs(List<OutputFigures> outputs) {
    return new Result(
        json.deepCopy().set("outputs", new ObjectMapper().valueToTree(outputs)),
        text + "\n\n" + OutputFigures.table(outputs),
        warnings);
  }

  /** Adds the warnings to both the JSON and the text. */
  public Result withWarnings(List<WordedProblem> added) {
    return new Result(
        Figures.withWarnings(json.deepCopy(), added),
        added.stream()
            .map(warning -> "\n\nWarning: " + warning)
            .collect(Collectors.joining("", text, "")),
        List.copyOf(added));
  }

  public void write(Path file) throws IOException {
    AtomicFiles.writeText(file, json.toPrettyString() + "\n");
  }
}
