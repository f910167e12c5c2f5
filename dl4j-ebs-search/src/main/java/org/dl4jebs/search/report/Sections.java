package org.dl4jebs.search.report;

import static org.dl4jebs.search.report.Page.figure;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.LayerSummary;
import org.dl4jebs.layers.ModelSummary;
import org.dl4jebs.search.SearchResult;
import org.dl4jebs.search.SearchSnapshot;
import org.dl4jebs.search.Sensitivities;

/** The tables and charts of one plan, summary or search. */
final class Sections {
  private static final int SHOWN_BITS = 4;

  private Sections() {}

  static void planTable(BitwidthPlan plan, Page page) {
    List<List<String>> rows = new ArrayList<>();
    plan.layers()
        .forEach(
            (name, bits) ->
                rows.add(List.of(name, width(bits.weightBits()), width(bits.activationBits()))));
    page.table(List.of("Layer", "Weight bits", "Activation bits"), rows);
  }

  static void search(SearchResult search, Page page) {
    List<SearchSnapshot> history = search.history();
    page.within(
        "div",
        "pair",
        () -> {
          bitsChart(bitsOf(search.summary()), page);
          // A random search takes no steps.
          if (history.size() > 1) {
            page.chart("Expected cost during the search", Charts.expectedCost(history))
                .chart(
                    "Weight strengths",
                    Charts.strengths(history, SearchSnapshot::weightProbabilities))
                .chart(
                    "Activation strengths",
                    Charts.strengths(history, SearchSnapshot::activationProbabilities));
          }
        });
    page.within(
        "details", "", () -> layerTable(search.summary(), page.text("summary", "All layers")));
  }

  static void sensitivities(Sensitivities measured, Page page) {
    page.text(
            "p",
            "How far the outputs diverge from the float model's when only one layer's weights, or"
                + " only its input, are rounded.")
        .chart("At " + SHOWN_BITS + " bits", Charts.sensitivities(measured, SHOWN_BITS))
        .within(
            "details",
            "",
            () ->
                page.text("summary", "All layers")
                    .table(
                        List.of("Layer", "Weights (millionths)", "Input (millionths)"),
                        measured.layers().stream()
                            .map(
                                layer ->
                                    List.of(
                                        layer,
                                        figure(1e6 * measured.ofWeights(layer, SHOWN_BITS), 1),
                                        figure(1e6 * measured.ofInput(layer, SHOWN_BITS), 1)))
                            .collect(Collectors.toList())));
  }

  static Map<String, Bits> bitsOf(ModelSummary summary) {
    Map<String, Bits> bits = new LinkedHashMap<>();
    for (LayerSummary layer : summary.layers()) {
      // A layer that only quantizes its input has no weights to show.
      bits.put(
          layer.name(),
          layer.weightCount() > 0
              ? layer.bits()
              : Bits.of(Bits.FLOAT, layer.bits().activationBits()));
    }
    return bits;
  }

  static void bitsChart(Map<String, Bits> layers, Page page) {
    Map<String, Bits> quantized = new LinkedHashMap<>(layers);
    quantized.values().removeIf(Bits::isFloat);
    if (!quantized.isEmpty()) {
      page.chart("Bits per layer", Charts.bitsPerLayer(quantized));
    }
  }

  static void layerTable(ModelSummary summary, Page page) {
    List<List<String>> rows = new ArrayList<>();
    for (LayerSummary layer : summary.layers()) {
      rows.add(
          List.of(
              layer.name(),
              layer.bits().isFloat() ? "float" : layer.bits().toString(),
              figure((double) layer.macs(), 0),
              figure(layer.costMflops(), 3),
              figure((double) layer.sizeBytes(), 0),
              layer.note()));
    }
    rows.add(
        List.of(
            "Total",
            "",
            figure(summary.floatMflops() * 1e6, 0),
            figure(summary.costMflops(), 3),
            figure((double) summary.sizeBytes(), 0),
            ""));
    page.table(List.of("Layer", "Bits", "Multiply-adds", "Cost (M)", "Bytes", "Note"), rows);
  }

  private static String width(int bits) {
    return bits == Bits.FLOAT ? "float" : Integer.toString(bits);
  }
}
