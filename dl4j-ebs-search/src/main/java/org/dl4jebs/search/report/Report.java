package org.dl4jebs.search.report;

import static java.util.Objects.requireNonNull;
import static org.dl4jebs.search.report.Page.figure;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;
import org.dl4jebs.layers.internal.AtomicFiles;
import org.dl4jebs.search.SearchResult;

/**
 * One page that needs no network: float against packed accuracy, size and latency, each plan's bits
 * and how its search went, and accuracy against cost when there are several plans.
 *
 * <pre>{@code
 * Report.builder("ResNet-20")
 *     .floatModel(Measurement.none().withTop1(floatTop1))
 *     .add("3bit", searchResult, Measurement.none().withTop1(packedTop1))
 *     .build()
 *     .write(Path.of("report.html"));
 * }</pre>
 */
public final class Report {
  private final String title;
  private final String description;
  private final List<String> classNames;
  private final Measurement floatModel;
  private final List<Entry> entries;

  private Report(Builder builder) {
    title = builder.title;
    description = builder.description;
    classNames = builder.classNames;
    floatModel = builder.floatModel;
    entries = List.copyOf(builder.entries);
  }

  public static Builder builder(String title) {
    return new Builder(title);
  }

  /** Writes the page atomically. */
  public void write(Path file) throws IOException {
    AtomicFiles.writeText(file, toHtml());
  }

  public String toHtml() {
    Page page = new Page().text("h1", title).text("p", description);
    List<List<String>> rows = new ArrayList<>();
    rows.add(row("Float", entries.get(0).search.summary().floatMflops(), floatModel));
    entries.forEach(
        entry -> rows.add(row(entry.name, entry.search.summary().costMflops(), entry.packed)));
    page.table(
        List.of("Model", "Top-1 (%)", "Cost (M)", "Size (KB)", "Latency (ms)", "Kernel"), rows);
    List<double[]> curve =
        entries.stream()
            .map(entry -> new double[] {entry.search.summary().costMflops(), entry.packed.top1})
            .filter(point -> Double.isFinite(point[1]))
            .sorted(Comparator.comparingDouble(point -> point[0]))
            .collect(Collectors.toList());
    if (curve.size() > 1) {
      page.chart("Accuracy against cost", Charts.curve(curve, floatModel.top1));
    }
    entries.forEach(
        entry -> Sections.search(entry.search, page.text("h2", "Budget: " + entry.name)));
    if (!classNames.isEmpty()) {
      page.within(
          "details",
          "",
          () ->
              page.text("summary", classNames.size() + " classes")
                  .text("p", String.join(", ", classNames)));
    }
    return page.toHtml(title);
  }

  @Override
  public String toString() {
    return "Report: " + title;
  }

  private static List<String> row(String name, double cost, Measurement measured) {
    return List.of(
        name,
        figure(measured.top1, 2),
        figure(cost, 2),
        figure(measured.sizeBytes / 1000, 1),
        figure(measured.millis, 3),
        measured.kernel);
  }

  private static final class Entry {
    final String name;
    final SearchResult search;
    final Measurement packed;

    Entry(String name, SearchResult search, Measurement packed) {
      this.name = requireNonNull(name);
      this.search = requireNonNull(search);
      this.packed = requireNonNull(packed);
    }
  }

  /** Builds a {@link Report}. All text is shown as it is, never as markup. */
  public static final class Builder {
    private final String title;
    private final List<Entry> entries = new ArrayList<>();
    private String description = "";
    private List<String> classNames = List.of();
    private Measurement floatModel = Measurement.none();

    private Builder(String title) {
      this.title = requireNonNull(title);
    }

    /** A paragraph under the title: the data and the epochs, say. */
    public Builder description(String text) {
      description = requireNonNull(text);
      return this;
    }

    public Builder classNames(List<String> names) {
      classNames = List.copyOf(names);
      return this;
    }

    /** What the packed models are compared with. */
    public Builder floatModel(Measurement measured) {
      floatModel = requireNonNull(measured);
      return this;
    }

    /** Adds one budget's search, with the packed model that came of it. */
    public Builder add(String name, SearchResult search, Measurement packed) {
      entries.add(new Entry(name, search, packed));
      return this;
    }

    public Report build() {
      if (entries.isEmpty()) {
        throw new IllegalStateException("A report needs at least one search: call add first");
      }
      return new Report(this);
    }
  }
}
