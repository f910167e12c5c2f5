package org.dl4jebs.search.internal.strengths;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.DoubleConsumer;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.internal.calibration.CalibrationData;
import org.dl4jebs.layers.internal.calibration.InputSample;
import org.dl4jebs.layers.internal.calibration.RoundingProbe;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.Separables;
import org.dl4jebs.layers.internal.network.Walker;
import org.dl4jebs.layers.internal.quantizer.ActivationGrid;
import org.dl4jebs.search.internal.distillation.Distillation;
import org.dl4jebs.search.internal.training.Interrupts;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;

/** Measures how far the outputs move when one layer's weights, or its input, are rounded. */
public final class SensitivitySurvey {
  private static final int MOST_EXAMPLES = 128;
  private static final int FEWEST_EXAMPLES = 16;

  /** Multiply-adds in all, which take about a minute on two cores. */
  private static final double WORK = 2e12;

  /**
   * The refit mends some of what rounding does to weights, and little of what it does to inputs.
   */
  private static final double WEIGHT_SHARE = 0.8;

  /** The divergence grows a little faster than the rounding error, and at one bit faster still. */
  private static final double GROWTH = 1.1;

  private static final double ONE_BIT_PENALTY = 1.5;

  /** Keeps more bits ahead of fewer where nothing could be measured. */
  private static final double LEAST_LOSS = 1e-12;

  /** By layer, then by bitwidth from 1. */
  public final Map<String, double[]> weights = new LinkedHashMap<>();

  public final Map<String, double[]> inputs = new LinkedHashMap<>();

  private final Distillation teacher;
  private final Network network;
  private final Map<String, RoundingProbe> probes = new LinkedHashMap<>();
  private final Map<String, double[]> sums = new HashMap<>();
  private int probesRun;

  public SensitivitySurvey(
      Network trained,
      Network searching,
      double macs,
      MultiDataSetIterator data,
      DoubleConsumer progress) {
    List<Node> layers = searching.nodesOf(QuantizedWeightLayer.class);
    int wanted =
        (int) Math.max(FEWEST_EXAMPLES, Math.min(MOST_EXAMPLES, WORK / macs / layers.size()));
    List<INDArray[]> batches =
        CalibrationData.read(
            data, wanted, CalibrationData.FLOATS_FOR_RANGES, CalibrationData.PROBED_BATCH_FLOATS);
    teacher = new Distillation(Separables.split(trained).model(), batches.get(0));
    network = teacher.logits();
    try (Walker walker = new Walker(network);
        Walker again = new Walker(network, "probe")) {
      Map<String, InputSample> samples = new HashMap<>();
      layers.forEach(layer -> samples.put(layer.name(), new InputSample(batches.size())));
      batches.forEach(
          batch ->
              walker.walk(
                  batch,
                  (node, input) ->
                      Optional.ofNullable(samples.get(node.name()))
                          .ifPresent(sample -> sample.add(node, input))));
      for (Node layer : layers) {
        probes.put(
            layer.name(),
            new RoundingProbe(
                network,
                network.node(layer.name()),
                (QuantizedWeightLayer) requireNonNull(layer.config()),
                requireNonNull(samples.get(layer.name()))));
      }
      Runnable probed =
          () -> progress.accept((double) ++probesRun / batches.size() / probes.size());
      batches.forEach(
          batch ->
              walker.run(
                  network.nodes(),
                  walker.named(batch),
                  (node, input) -> input,
                  values -> probe(values, again, probed)));
    }
    double examples = (double) batches.stream().mapToLong(batch -> batch[0].size(0)).sum();
    probes.forEach(
        (name, probe) -> {
          double[] sum = requireNonNull(sums.get(name));
          weights.put(name, byWidth(WEIGHT_SHARE * sum[0] / examples, probe::weightError));
          inputs.put(name, byWidth(sum[1] / examples, probe::inputError));
        });
  }

  private void probe(Map<String, INDArray> values, Walker walker, Runnable probed) {
    probes.forEach(
        (name, probe) -> {
          Interrupts.check();
          double[] sum = sums.computeIfAbsent(name, unused -> new double[2]);
          probe.withRoundedWeights(walker, values, changed -> sum[0] += loss(values, changed));
          probe.withRoundedInput(walker, values, changed -> sum[1] += loss(values, changed));
          probed.run();
        });
  }

  private double loss(Map<String, INDArray> values, Map<String, INDArray> changed) {
    return Arrays.stream(teacher.losses(outputs(values), outputs(changed))).sum();
  }

  private INDArray[] outputs(Map<String, INDArray> values) {
    return network.outputNames().stream().map(values::get).toArray(INDArray[]::new);
  }

  /** One width is measured; the others follow their own rounding errors. */
  private static double[] byWidth(double measured, IntToDoubleFunction relativeError) {
    double loss = Double.isFinite(measured) ? Math.max(measured, LEAST_LOSS) : 1;
    return IntStream.rangeClosed(1, ActivationGrid.MAX_BITS)
        .mapToDouble(
            bits ->
                loss
                    * Math.pow(relativeError.applyAsDouble(bits), GROWTH)
                    * (bits == 1 ? ONE_BIT_PENALTY : 1))
        .toArray();
  }
}
