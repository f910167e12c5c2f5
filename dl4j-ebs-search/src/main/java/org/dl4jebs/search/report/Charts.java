package org.dl4jebs.search.report;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.search.SearchSnapshot;
import org.dl4jebs.search.Sensitivities;
import org.nd4j.shade.jackson.databind.node.ArrayNode;
import org.nd4j.shade.jackson.databind.node.JsonNodeFactory;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** The charts' data, in the form that report.js draws. */
final class Charts {
  private static final String STEP = "Strength step";

  private Charts() {}

  static ObjectNode bitsPerLayer(Map<String, Bits> layers) {
    ObjectNode chart = JsonNodeFactory.instance.objectNode().put("yLabel", "Bits");
    layers.keySet().forEach(chart.putArray("names")::add);
    List<Bits> bits = List.copyOf(layers.values());
    addSeries(
        chart, "Weights", bits, each -> each.weightBits() == Bits.FLOAT ? 0 : each.weightBits());
    addSeries(chart, "Activations", bits, Bits::activationBits);
    return chart;
  }

  static ObjectNode expectedCost(List<SearchSnapshot> history) {
    List<SearchSnapshot> steps = lastOfEachStep(history);
    ObjectNode chart = lines(STEP, "% of the budget", steps, step -> (double) step.step());
    addSeries(chart, "Expected", steps, step -> 100 * step.expectedCost() / step.targetCost());
    addSeries(chart, "Budget", steps, step -> 100).put("reference", true);
    return chart;
  }

  static ObjectNode strengths(
      List<SearchSnapshot> history,
      Function<SearchSnapshot, Map<String, Map<Integer, Double>>> side) {
    List<SearchSnapshot> steps = lastOfEachStep(history);
    ObjectNode chart = lines(STEP, "Probability", steps, step -> (double) step.step());
    chart.put("fromZero", true);
    ArrayNode choices = chart.putArray("choices");
    List<Map<String, Map<Integer, Double>>> shares =
        steps.stream().map(side).collect(Collectors.toList());
    shares
        .get(0)
        .forEach(
            (layer, candidates) -> {
              ObjectNode choice = choices.addObject().put("label", layer);
              for (int bits : candidates.keySet()) {
                addSeries(
                    choice,
                    bits + "-bit",
                    shares,
                    step -> requireNonNull(requireNonNull(step.get(layer)).get(bits)));
              }
            });
    return chart;
  }

  /** Each point is a cost and an accuracy, in rising order of cost. */
  static ObjectNode curve(List<double[]> points, double floatTop1) {
    ObjectNode chart = lines("Cost (M)", "Top-1 (%)", points, point -> point[0]);
    addSeries(chart, "Packed", points, point -> point[1]);
    if (Double.isFinite(floatTop1)) {
      addSeries(chart, "Float", points, point -> floatTop1).put("reference", true);
    }
    return chart;
  }

  static ObjectNode sizeCurve(Map<Long, Double> bySize, String measure, double least) {
    List<Map.Entry<Long, Double>> points = List.copyOf(bySize.entrySet());
    ObjectNode chart =
        lines("Size (KB)", measure + " (%)", points, point -> (double) point.getKey() / 1000);
    addSeries(chart, "Tried", points, Map.Entry::getValue);
    if (Double.isFinite(least)) {
      addSeries(chart, "Limit", points, point -> least).put("reference", true);
    }
    return chart;
  }

  /** As shares of their sum, at one bitwidth. */
  static ObjectNode sensitivities(Sensitivities measured, int bits) {
    ObjectNode chart = JsonNodeFactory.instance.objectNode().put("yLabel", "% of the sum");
    List<String> layers = measured.layers();
    layers.forEach(chart.putArray("names")::add);
    double total =
        layers.stream()
            .mapToDouble(layer -> measured.ofWeights(layer, bits) + measured.ofInput(layer, bits))
            .sum();
    addSeries(chart, "Weights", layers, layer -> 100 * measured.ofWeights(layer, bits) / total);
    addSeries(chart, "Activations", layers, layer -> 100 * measured.ofInput(layer, bits) / total);
    return chart;
  }

  /** The end of an epoch repeats a step, and a chart needs each x once. */
  private static List<SearchSnapshot> lastOfEachStep(List<SearchSnapshot> history) {
    Map<Long, SearchSnapshot> steps = new LinkedHashMap<>();
    history.forEach(snapshot -> steps.put(snapshot.step(), snapshot));
    return new ArrayList<>(steps.values());
  }

  private static <T> ObjectNode lines(
      String xLabel, String yLabel, List<T> points, ToDoubleFunction<T> x) {
    ObjectNode chart =
        JsonNodeFactory.instance.objectNode().put("xLabel", xLabel).put("yLabel", yLabel);
    fill(chart.putArray("x"), points.stream().mapToDouble(x));
    return chart;
  }

  private static <T> ObjectNode addSeries(
      ObjectNode chart, String label, List<T> points, ToDoubleFunction<T> y) {
    ObjectNode series = chart.withArray("series").addObject().put("label", label);
    fill(series.putArray("values"), points.stream().mapToDouble(y));
    return series;
  }

  /** Three decimals are more than a chart shows, and keep the page small. */
  private static void fill(ArrayNode array, DoubleStream values) {
    values.forEachOrdered(value -> array.add(Math.rint(value * 1000) / 1000));
  }
}
