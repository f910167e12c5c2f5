package org.dl4jebs.search.report;

import static java.util.Objects.requireNonNull;

import java.awt.image.BufferedImage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.dl4jebs.layers.internal.files.AtomicFiles;
import org.dl4jebs.search.SearchResult;
import org.dl4jebs.search.Sensitivities;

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
  private final String html;

  private Report(String title, String html) {
    this.title = title;
    this.html = html;
  }

  /**
   * A page that {@link #write} wrote, to show it again.
   *
   * @throws IOException if the file cannot be read or is not a report
   */
  public static Report read(Path file) throws IOException {
    return new Report(file.toString(), Files.readString(file));
  }

  public static Builder builder(String title) {
    return new Builder(title);
  }

  /** Writes the page atomically. */
  public void write(Path file) throws IOException {
    AtomicFiles.writeText(file, toHtml());
  }

  public String toHtml() {
    return html;
  }

  @Override
  public String toString() {
    return "Report: " + title;
  }

  /** Builds a {@link Report}. All text is shown as it is, never as markup. */
  public static final class Builder {
    private final ReportPage page;

    private Builder(String title) {
      page = new ReportPage(requireNonNull(title));
    }

    /** The paragraphs that open the page, which say in plain words what was gained and lost. */
    public Builder verdict(List<String> paragraphs) {
      page.verdict = List.copyOf(paragraphs);
      return this;
    }

    /** A paragraph under the first table, on how it was measured: the data and the epochs, say. */
    public Builder description(String text) {
      page.description = requireNonNull(text);
      return this;
    }

    /** Sentences to stand out at the top. */
    public Builder warnings(List<String> sentences) {
      page.warnings = List.copyOf(sentences);
      return this;
    }

    public Builder classNames(List<String> names) {
      page.classNames = List.copyOf(names);
      return this;
    }

    /** What the packed models are compared with. */
    public Builder floatModel(Measurement measured) {
      page.floatModel = requireNonNull(measured);
      return this;
    }

    /** Shows how much each layer minds being quantized. */
    public Builder sensitivities(Sensitivities measured) {
      page.sensitivities = requireNonNull(measured);
      return this;
    }

    /**
     * Adds a model that was tried to a curve of accuracy against size. Both figures are in percent.
     */
    public Builder tried(String name, long sizeBytes, double accuracy, double samplingError) {
      page.tried.add(new ReportPage.Trial(name, sizeBytes, accuracy, samplingError));
      return this;
    }

    /** What the curve's accuracy is, such as "Top-1", and the least that was acceptable. */
    public Builder curve(String measure, double least) {
      page.measure = requireNonNull(measure);
      page.least = least;
      return this;
    }

    /** Adds a table under the first one. Its first row holds the columns' names. */
    public Builder table(String heading, List<List<String>> rows) {
      return table(heading, rows, "");
    }

    /**
     * The same, with a paragraph under it. If there are only the columns' names, the paragraph
     * stands alone.
     */
    public Builder table(String heading, List<List<String>> rows, String remark) {
      page.tables.put(
          requireNonNull(heading),
          Map.entry(remark, rows.stream().map(List::copyOf).collect(Collectors.toList())));
      return this;
    }

    /**
     * Adds images that stand side by side over one caption. Those with one heading stand together.
     */
    public Builder picture(String heading, String caption, BufferedImage... images) {
      page.pictures
          .computeIfAbsent(requireNonNull(heading), first -> new ArrayList<>())
          .add(Map.entry(caption, List.of(images)));
      return this;
    }

    /** Adds one budget's search, with the packed model that came of it. */
    public Builder add(String name, SearchResult search, Measurement packed) {
      page.entries.add(new ReportPage.Entry(name, search, packed));
      return this;
    }

    /**
     * Builds the page.
     *
     * @throws IllegalStateException if no search was added
     */
    public Report build() {
      if (page.entries.isEmpty()) {
        throw new IllegalStateException("A report needs at least one search: call add first");
      }
      return new Report(page.title, page.toHtml());
    }
  }
}
