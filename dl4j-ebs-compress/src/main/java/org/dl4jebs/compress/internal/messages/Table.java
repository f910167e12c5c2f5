package org.dl4jebs.compress.internal.messages;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Text in aligned columns. */
public final class Table {
  private final String alignments;
  private final List<List<String>> rows = new ArrayList<>();

  /** Takes an {@code l} or an {@code r} for each column. */
  public Table(String alignments) {
    this.alignments = alignments;
  }

  public Table row(Object... cells) {
    rows.add(
        Stream.of(cells)
            .map(cell -> Text.plain(cell.toString().replace('\n', '?')))
            .collect(Collectors.toList()));
    return this;
  }

  @Override
  public String toString() {
    int[] widths = new int[alignments.length()];
    for (List<String> row : rows) {
      for (int column = 0; column < row.size(); column++) {
        widths[column] = Math.max(widths[column], row.get(column).length());
      }
    }
    List<String> lines = new ArrayList<>();
    for (List<String> row : rows) {
      StringBuilder line = new StringBuilder();
      for (int column = 0; column < row.size(); column++) {
        String cell = row.get(column);
        String padding = " ".repeat(widths[column] - cell.length());
        line.append(alignments.charAt(column) == 'l' ? cell + padding : padding + cell)
            .append("  ");
      }
      lines.add(line.toString().stripTrailing());
    }
    return String.join(System.lineSeparator(), lines);
  }
}
