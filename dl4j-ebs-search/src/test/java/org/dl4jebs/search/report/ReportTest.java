package org.dl4jebs.search.report;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.awt.image.BufferedImage;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.EBSConv2D;
import org.dl4jebs.search.Batches;
import org.dl4jebs.search.Budget;
import org.dl4jebs.search.Recipe;
import org.dl4jebs.search.SearchResult;
import org.dl4jebs.search.Trainer;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.ViewIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;

class ReportTest {
  private static final String HOSTILE = "</script><img src=x onerror=\"go('&amp;')\">";

  @Test
  void showsUsersTextAsTextAndChartsWhatWasMeasured() throws IOException {
    SearchResult dear = search(4, "det");
    SearchResult cheap = search(2, "random");
    String html =
        Report.builder(HOSTILE)
            .verdict(List.of(HOSTILE))
            .table(HOSTILE, List.of(List.of(HOSTILE), List.of(HOSTILE)), HOSTILE)
            .description(HOSTILE)
            .classNames(List.of(HOSTILE))
            .floatModel(Measurement.none().withTop1(91.25))
            .add(
                HOSTILE,
                dear,
                Measurement.none().withTop1(90).withSizeBytes(12_345).withLatency(0.25, HOSTILE))
            .add("2bit", cheap, Measurement.none().withTop1(80))
            .build()
            .toHtml();

    assertThat(html)
        .doesNotContain("<img", "NaN</td>", "<link", "<script src")
        .contains("<td>91.25</td>", "<td>12.3</td>", "var uPlot");
    List<JsonNode> charts = charts(html);
    assertThat(charts).as("the curve, four of the search, and the random plan's bits").hasSize(6);
    assertThat(charts.get(0).at("/series/0/values")).hasToString("[80.0,90.0]");
    assertThat(charts.get(1).at("/names/0").asText()).isEqualTo(HOSTILE);
    assertThat(charts.get(1).at("/series/1/values/0").asInt())
        .isEqualTo(dear.plan().layers().get(HOSTILE).activationBits());
    // Equal strengths over 1 to 5 bits cost as much as 3 bits, against a budget of 4.
    double floatLayer = dear.summary().layers().get(1).costMflops();
    double oneBit = dear.summary().layers().get(0).macs() / 58e6;
    assertThat(charts.get(2).at("/series/0/values/0").asDouble())
        .isCloseTo(100 * (floatLayer + 9 * oneBit) / (floatLayer + 16 * oneBit), within(0.01));
    assertThat(charts.get(3).at("/choices/0/series/4/values/0").asDouble()).isEqualTo(0.2);
  }

  @Test
  void aCellShowsUsersTextAsText() throws IOException {
    SearchResult search = search(2, "det");
    for (Object value : List.of(search, search.plan(), search.summary())) {
      String cell = Notebook.toHtml(value);
      String page = cell.replaceFirst("(?s)<iframe [^>]* srcdoc=\"([^\"<>]*)\"></iframe>.*", "$1");
      assertThat(unescape(page)).startsWith("<!DOCTYPE").doesNotContain("<img");
      assertThat(unescape(page) + cell).contains("<table").doesNotContain("<img");
      assertThat(charts(unescape(page)).get(0).at("/names/0").asText()).isEqualTo(HOSTILE);
    }
    assertThat(charts(unescape(Notebook.toHtml(BitwidthPlan.of(Map.of("a", Bits.of(32, 32)))))))
        .isEmpty();
  }

  @Test
  void aResultShowsAsItsReportsOpeningWithNoScriptAndNoImage() throws IOException {
    Report report =
        Report.builder("Title")
            .verdict(List.of("It is smaller. </header>"))
            .warnings(List.of("It is worse."))
            .description("The method.")
            .table("Stages", List.of(List.of("stage"), List.of("retrained")), "The reason.")
            .picture("Changed", "A cat", new BufferedImage(2, 2, BufferedImage.TYPE_INT_RGB))
            .add("2bit", search(2, "random"), Measurement.none())
            .build();
    Reported result = () -> report;
    assertThat(Notebook.toHtml(result))
        .containsSubsequence(
            "It is smaller.", "It is worse.", "2bit", "The method.", "retrained", "The reason.")
        .doesNotContain("<script", "<iframe", "<img");
  }

  @Test
  void notebookMisuseIsExplained() {
    assertThatThrownBy(Notebook::register).hasMessageContaining("not a BeakerX kernel");
    assertThatThrownBy(() -> Notebook.toHtml("text")).hasMessageContaining("BitwidthPlan");
  }

  private static String unescape(String html) {
    return html.replace("&quot;", "\"")
        .replace("&lt;", "<")
        .replace("&gt;", ">")
        .replace("&amp;", "&");
  }

  private static List<JsonNode> charts(String html) throws IOException {
    List<JsonNode> charts = new ArrayList<>();
    for (Matcher chart = Pattern.compile("data-chart=\"([^\"]*)\"").matcher(html); chart.find(); ) {
      charts.add(new ObjectMapper().readTree(unescape(chart.group(1))));
    }
    return charts;
  }

  private static SearchResult search(int bits, String mode) throws IOException {
    MultiLayerNetwork net =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder()
                .seed(1)
                .list()
                .layer(new EBSConv2D.Builder(3, 3).name(HOSTILE).nOut(4).build())
                .layer(new OutputLayer.Builder().nOut(4).activation(Activation.SOFTMAX).build())
                .setInputType(InputType.convolutional(5, 5, 3))
                .build());
    net.init();
    Batches data =
        Batches.of(
            new ViewIterator(new DataSet(Nd4j.rand(new int[] {4, 3, 5, 5}), Nd4j.eye(4)), 2));
    Batches validation =
        Batches.of(
            new ViewIterator(new DataSet(Nd4j.rand(new int[] {4, 3, 5, 5}), Nd4j.eye(4)), 2));
    return Trainer.builder(Recipe.defaults().with("search.mode", mode))
        .build()
        .search(net, data, validation, Budget.likeUniform(bits));
  }
}
