package org.dl4jebs.notebooks;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import org.dl4jebs.compress.Compressed;
import org.dl4jebs.layers.BitwidthPlan;
import org.jsoup.Jsoup;
import org.jsoup.nodes.Document;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;

/** The cells of the notebooks, in order. What they render is left in target/notebooks. */
class NotebookTest {
  private static final Path NOTEBOOKS = Path.of("../notebooks");

  private final GroovyKernel kernel = new GroovyKernel();

  /** What each cell that renders shows, with the page of its frame in the frame's place. */
  private List<Document> run(String name) throws IOException {
    List<String> cells =
        kernel.run(NOTEBOOKS.resolve(name + ".ipynb")).stream()
            .filter(output -> output.containsKey("text/html"))
            .map(output -> output.get("text/html"))
            .collect(Collectors.toList());
    Files.writeString(
        Files.createDirectories(Path.of("target/notebooks")).resolve(name + ".html"),
        "<!DOCTYPE html><meta charset=utf-8>" + String.join("<hr>", cells));
    return cells.stream()
        .map(cell -> Jsoup.parse(Jsoup.parse(cell).select("iframe").attr("srcdoc") + cell))
        .collect(Collectors.toList());
  }

  private static List<String> rows(Document page) {
    return page.select("tr:has(td)").eachText();
  }

  private static JsonNode chart(Document page, int index) throws IOException {
    return new ObjectMapper().readTree(page.select(".chart").get(index).attr("data-chart"));
  }

  private void assertShowsThePlan(Document page) throws IOException {
    List<String> rows = new ArrayList<>();
    List<Double> weightBits = new ArrayList<>();
    ((BitwidthPlan) kernel.variable("plan"))
        .layers()
        .forEach(
            (name, bits) -> {
              rows.add(name + " " + bits.weightBits() + " " + bits.activationBits());
              weightBits.add((double) bits.weightBits());
            });
    assertThat(rows(page)).isEqualTo(rows);
    assertThat(chart(page, 0).at("/series/0/values")).map(JsonNode::asDouble).isEqualTo(weightBits);
  }

  private double percentRight() {
    return ((Number) kernel.variable("top1")).doubleValue();
  }

  @Test
  void dropInLayers() throws IOException {
    List<Document> pages = run("drop-in-layers");
    assertThat(pages)
        .map(Document::title)
        .containsExactly("ModelSummary", "SearchResult", "BitwidthPlan", "");
    assertThat(pages.get(3).text())
        .startsWith("The model is ")
        .contains("1x28x28 grey", "held-out loss");
    assertThat(((Compressed) kernel.variable("small")).top1().orElseThrow()).isGreaterThan(65);
    assertThat(rows(pages.get(0))).filteredOn(row -> row.endsWith("searching")).hasSize(3);
    assertThat(pages.get(1).select(".chart")).hasSize(4);
    assertShowsThePlan(pages.get(2));
    assertThat(percentRight()).isGreaterThan(65);
  }

  @Test
  @EnabledIfEnvironmentVariable(named = "EBS_SLOW_TESTS", matches = "true")
  void zooResNet() throws IOException {
    List<Document> pages = run("zoo-resnet");
    assertThat(pages)
        .map(Document::title)
        .containsExactly("", "BitwidthPlan", "zoo:resnet8 on fashion-mnist");
    assertShowsThePlan(pages.get(1));
    assertThat(rows(pages.get(0)).get(1))
        .startsWith(String.format(Locale.ROOT, "3bit %.2f", percentRight()));
    assertThat(pages.get(2).select(".chart")).hasSize(5);
    assertThat(percentRight()).isGreaterThan(65);
  }

  /** The last two need a download or another kernel, so only .ci/notebooks runs them. */
  @ParameterizedTest
  @ValueSource(strings = {"drop-in-layers", "zoo-resnet", "pretrained-resnet", "java-kernel"})
  void isSavedSmallWithTheOutputsOfOneWholeRun(String name) throws IOException {
    Path file = NOTEBOOKS.resolve(name + ".ipynb");
    JsonNode cells = new ObjectMapper().readTree(file.toFile()).get("cells");
    List<Integer> counts =
        cells.findValues("execution_count").stream()
            .map(JsonNode::asInt)
            .collect(Collectors.toList());
    assertThat(counts).startsWith(1).isSorted();
    assertThat(cells.findValuesAsText("output_type"))
        .contains("execute_result")
        .doesNotContain("error");
    assertThat(Files.size(file)).isLessThan(300_000);
  }

  @Test
  void thereAreNoOthers() {
    assertThat(NOTEBOOKS.toFile().list((folder, name) -> name.endsWith(".ipynb"))).hasSize(4);
  }
}
