package org.dl4jebs.search.report;

import static java.util.Objects.requireNonNull;
import static org.dl4jebs.search.report.Page.figure;

import java.awt.image.BufferedImage;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.dl4jebs.search.SearchResult;
import org.dl4jebs.search.Sensitivities;
import org.jspecify.annotations.Nullable;

/** The content of a {@link Report}, and its layout. */
final class ReportPage {
  private static final int MOST_CLASSES_UNFOLDED = 30;

  final String title;
  final List<Entry> entries = new ArrayList<>();
  final List<Trial> tried = new ArrayList<>();
  final Map<String, Map.Entry<String, List<List<String>>>> tables = new LinkedHashMap<>();
  final Map<String, List<Map.Entry<String, List<BufferedImage>>>> pictures = new LinkedHashMap<>();
  String measure = "Top-1";
  double least = Double.NaN;
  @Nullable Sensitivities sensitivities;
  String description = "";
  List<String> verdict = List.of();
  List<String> warnings = List.of();
  List<String> classNames = List.of();
  Measurement floatModel = Measurement.none();

  ReportPage(String title) {
    this.title = title;
  }

  /** What a finished page has in its header. An older page has none. */
  static Optional<String> opening(String html) {
    int start = html.indexOf("<header>");
    int end = html.indexOf("</header>");
    return start < 0 || end < start
        ? Optional.empty()
        : Optional.of(html.substring(start + "<header>".length(), end));
  }

  /** The verdict, the warnings and the tables. They need no script and show no test image. */
  private void opening(Page page) {
    verdict.forEach(paragraph -> page.within("div", "verdict", () -> page.text("p", paragraph)));
    warnings.forEach(
        warning -> page.within("div", "warning", () -> page.text("p", "Warning: " + warning)));
    List<List<String>> rows = new ArrayList<>();
    rows.add(row("Float", entries.get(0).search.summary().floatMflops(), floatModel));
    entries.forEach(
        entry -> rows.add(row(entry.name, entry.search.summary().costMflops(), entry.packed)));
    page.table(
        List.of(
            "Model",
            "Top-1 (%)",
            "Agreement (%)",
            "Cost (M)",
            "Size (KB)",
            "Latency (ms)",
            "Kernel"),
        rows);
    page.text("p", description);
    tables.forEach(
        (heading, remarked) -> {
          List<List<String>> cells = remarked.getValue();
          page.text("h3", heading);
          if (cells.size() > 1) {
            page.table(cells.get(0), cells.subList(1, cells.size()));
          }
          if (!remarked.getKey().isEmpty()) {
            page.text("p", remarked.getKey());
          }
        });
  }

  String toHtml() {
    Page page = new Page().text("h1", title);
    page.within("header", "", () -> opening(page));
    pictures.forEach(
        (heading, group) -> {
          page.text("h3", heading);
          group.forEach(picture -> page.picture(picture.getKey(), picture.getValue()));
        });
    List<double[]> curve =
        entries.stream()
            .map(entry -> new double[] {entry.search.summary().costMflops(), entry.packed.top1})
            .filter(point -> Double.isFinite(point[1]))
            .sorted(Comparator.comparingDouble(point -> point[0]))
            .collect(Collectors.toList());
    if (curve.size() > 1) {
      page.chart("Accuracy against cost", Charts.curve(curve, floatModel.top1));
    }
    if (!tried.isEmpty()) {
      trials(page);
    }
    entries.forEach(
        entry -> Sections.search(entry.search, page.text("h2", "Budget: " + entry.name)));
    if (sensitivities != null) {
      Sections.sensitivities(sensitivities, page.text("h2", "Sensitivity of each layer"));
    }
    classes(page);
    return page.toHtml(title);
  }

  private static List<String> row(String name, double cost, Measurement measured) {
    return List.of(
        name,
        figure(measured.top1, 2),
        figure(measured.agreement, 2),
        figure(cost, 2),
        figure(measured.sizeBytes / 1000, 1),
        figure(measured.millis, 3),
        measured.kernel);
  }

  private void trials(Page page) {
    List<Trial> bySize =
        tried.stream()
            .sorted(Comparator.comparingLong(trial -> trial.sizeBytes))
            .collect(Collectors.toList());
    // A chart needs each size once, and the better model stands for it.
    Map<Long, Double> best =
        bySize.stream()
            .collect(
                Collectors.toMap(
                    trial -> trial.sizeBytes, trial -> trial.accuracy, Math::max, TreeMap::new));
    page.text("h2", "Accuracy against size")
        .chart(measure + " on held-out training images", Charts.sizeCurve(best, measure, least))
        .table(
            List.of("Model", "Size (KB)", measure + " (%)", "Sampling error"),
            bySize.stream()
                .map(
                    trial ->
                        List.of(
                            trial.name,
                            figure((double) trial.sizeBytes / 1000, 1),
                            figure(trial.accuracy, 2),
                            figure(trial.error, 2)))
                .collect(Collectors.toList()));
  }

  private void classes(Page page) {
    int count = entries.stream().mapToInt(entry -> entry.packed.top1ByClass.length).max().orElse(0);
    if (count > MOST_CLASSES_UNFOLDED) {
      page.within(
          "details", "", () -> classTable(count, page.text("summary", "Accuracy by class")));
    } else if (count > 0) {
      classTable(count, page.text("h2", "Accuracy by class"));
    } else if (!classNames.isEmpty()) {
      page.within(
          "details",
          "",
          () ->
              page.text("summary", classNames.size() + " classes")
                  .text("p", String.join(", ", classNames)));
    }
  }

  private void classTable(int count, Page page) {
    List<String> headings = new ArrayList<>(List.of("Class", "Float (%)"));
    List<double[]> columns = new ArrayList<>(List.of(floatModel.top1ByClass));
    for (Entry entry : entries) {
      headings.add(entry.name + " (%)");
      columns.add(entry.packed.top1ByClass);
    }
    List<List<String>> rows = new ArrayList<>();
    for (int label = 0; label < count; label++) {
      List<String> row = new ArrayList<>();
      row.add(label < classNames.size() ? classNames.get(label) : Integer.toString(label));
      for (double[] column : columns) {
        row.add(label < column.length ? figure(column[label], 1) : "");
      }
      rows.add(row);
    }
    page.table(headings, rows);
  }

  /** One budget's search, with the packed model that came of it. */
  static final class Entry {
    final String name;
    final SearchResult search;
    final Measurement packed;

    Entry(String name, SearchResult search, Measurement packed) {
      this.name = requireNonNull(name);
      this.search = requireNonNull(search);
      this.packed = requireNonNull(packed);
    }
  }

  /** One point of the curve of accuracy against size. */
  static final class Trial {
    final String name;
    final long sizeBytes;
    final double accuracy;
    final double error;

    Trial(String name, long sizeBytes, double accuracy, double error) {
      this.name = requireNonNull(name);
      this.sizeBytes = sizeBytes;
      this.accuracy = accuracy;
      this.error = error;
    }
  }
}
