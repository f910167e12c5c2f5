package org.dl4jebs.compress.internal.result;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.dl4jebs.compress.internal.evaluation.OutputFigures;
import org.dl4jebs.compress.internal.messages.Table;
import org.dl4jebs.compress.internal.messages.Text;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.node.ArrayNode;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** What was measured of a compression: the float model, and each target's from the costliest. */
public final class RunFigures extends Figures {
  public @Nullable Double floatTop1;
  public long floatSizeBytes;
  public @Nullable Double floatMedianMs;
  public @Nullable String floatKernel;
  public List<ModelFigures> results = new ArrayList<>();

  /** The run's identity, which version 2 lacks. */
  public @Nullable ObjectNode run;

  /** The cheapest model's figures stand at the top too. The folders, if any, are the results'. */
  Result toResult(List<Path> folders, String closing) {
    ObjectNode own = toJson();
    ArrayNode each = own.putArray("results");
    results.forEach(figures -> each.add(figures.toJson().put("verdict", verdict(figures, " "))));
    for (int i = 0; i < folders.size(); i++) {
      ((ObjectNode) each.get(i)).put("out", folders.get(i).toString());
    }
    ObjectNode json = each.get(each.size() - 1).deepCopy();
    String text =
        Stream.of(
                String.join("\n\n", verdicts("\n")),
                table().toString(),
                outputs(),
                choices(),
                closing)
            .filter(part -> !part.isEmpty())
            .collect(Collectors.joining("\n\n"));
    return new Result(json.setAll(own), text).withWarnings(diagnostics);
  }

  /** The verdict on each target's model, with the separator between its sentences. */
  public List<String> verdicts(String separator) {
    return results.stream().map(each -> verdict(each, separator)).collect(Collectors.toList());
  }

  private String verdict(ModelFigures model, String separator) {
    return String.join(separator, new Verdict(this, model).sentences());
  }

  private Table table() {
    Table table =
        new Table("lrrrrrl")
            .row("", "top-1", "agreement", "cost", "size", "latency", "kernel")
            .row(
                "float",
                cell("%.2f %%", floatTop1),
                "",
                cell("%.2f M", results.get(0).floatMflops),
                Text.size(floatSizeBytes),
                cell("%.3f ms", floatMedianMs),
                cell("%s", floatKernel));
    for (ModelFigures each : results) {
      table.row(
          each.target,
          cell("%.2f %%", each.top1),
          cell("%.2f %%", each.hasOnlyClasses() ? each.agreement : null),
          cell("%.2f M", each.costMflops),
          Text.size(each.sizeBytes),
          cell("%.3f ms", each.medianMs),
          cell("%s", each.kernel));
    }
    return table;
  }

  /** A classifier with labels needs no more than the first table. */
  private String outputs() {
    return results.stream()
        .filter(each -> !each.outputs.isEmpty() && !(each.hasOnlyClasses() && each.top1 != null))
        .map(
            each ->
                (results.size() > 1 ? "At " + each.target + ":\n" : "")
                    + OutputFigures.table(each.outputs))
        .collect(Collectors.joining("\n\n"));
  }

  private static String cell(String pattern, @Nullable Object value) {
    return value == null ? "" : Text.format(pattern, value);
  }

  /** The stages that were compared for each target, and why its model was kept. */
  private String choices() {
    return results.stream()
        .filter(each -> !each.choice.isEmpty())
        .map(
            each ->
                (results.size() > 1 ? "At " + each.target + ":\n" : "")
                    + ComparedStage.text(each.stages, each.choice))
        .collect(Collectors.joining("\n\n"));
  }
}
