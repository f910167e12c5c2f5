package org.dl4jebs.compress.internal.evaluation;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import org.dl4jebs.compress.OutputKind;
import org.dl4jebs.compress.OutputScore;
import org.dl4jebs.compress.internal.measures.Drop;
import org.dl4jebs.compress.internal.measures.Tallies;
import org.dl4jebs.compress.internal.messages.Table;
import org.dl4jebs.compress.internal.messages.Text;
import org.nd4j.shade.jackson.annotation.JsonAutoDetect;

/** An {@link OutputScore}, whose fields are also its JSON. */
@JsonAutoDetect(fieldVisibility = JsonAutoDetect.Visibility.ANY)
public final class OutputFigures implements OutputScore {
  private String name = "";
  private String kind = "";
  private String measure = "";
  private double floatScore;
  private double score;
  private double drop;
  private double dropError;
  private Map<String, Double> details = Map.of();

  static OutputFigures of(Tallies before, Tallies after) {
    Drop drop = after.dropFrom(before);
    OutputFigures figures = new OutputFigures();
    figures.name = after.measure.output.name;
    figures.kind = after.measure.kind.toString();
    figures.measure = drop.measure;
    figures.floatScore = drop.score + drop.points;
    figures.score = drop.score;
    figures.drop = drop.points;
    figures.dropError = drop.error;
    figures.details = after.details();
    return figures;
  }

  /** A heading, and a row for each output. */
  public static List<List<String>> cells(List<OutputFigures> outputs) {
    List<List<String>> rows =
        new ArrayList<>(
            List.of(
                List.of(
                    "output", "kind", "measure", "float", "compressed", "sampling error", "also")));
    for (OutputFigures each : outputs) {
      String details =
          each.details.entrySet().stream()
              .map(
                  detail ->
                      Text.format(
                          "%s %.2f %%",
                          detail.getKey().replaceAll("([A-Z])", " $1").toLowerCase(Locale.ROOT),
                          detail.getValue()))
              .collect(Collectors.joining(", "));
      rows.add(
          List.of(
              each.name,
              each.kind,
              each.measure,
              Text.format("%.2f %%", each.floatScore),
              Text.format("%.2f %%", each.score),
              Text.format("%.2f", each.dropError),
              details));
    }
    return rows;
  }

  public static Table table(List<OutputFigures> outputs) {
    Table table = new Table("lllrrrl");
    cells(outputs).forEach(row -> table.row(row.toArray()));
    return table;
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public OutputKind kind() {
    return OutputKind.valueOf(kind.toUpperCase(Locale.ROOT));
  }

  @Override
  public String measure() {
    return measure;
  }

  @Override
  public double floatScore() {
    return floatScore;
  }

  @Override
  public double score() {
    return score;
  }

  @Override
  public double drop() {
    return drop;
  }

  @Override
  public double dropError() {
    return dropError;
  }

  @Override
  public Map<String, Double> details() {
    return Collections.unmodifiableMap(details);
  }

  @Override
  public String toString() {
    return Text.plain(
        Text.format(
            "%s: %s %.2f %%, for the float model's %.2f %%", name, measure, score, floatScore));
  }
}
