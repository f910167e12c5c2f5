package org.dl4jebs.search;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Map;
import java.util.function.DoubleConsumer;
import org.deeplearning4j.nn.api.Model;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.ModelSummary;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.internal.calibration.CalibrationData;
import org.dl4jebs.layers.internal.files.Spelling;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.quantizer.Candidates;
import org.dl4jebs.search.internal.strengths.SearchSpace;
import org.dl4jebs.search.internal.strengths.SensitivitySurvey;
import org.nd4j.linalg.dataset.adapter.MultiDataSetIteratorAdapter;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;

/**
 * How much each layer minds being quantized: the divergence from the float network's outputs when
 * only its weights, or only its input, are rounded. They give a plan with no training, and a good
 * start to a search.
 *
 * <pre>{@code
 * ComputationGraph searching = Ebs.convert(trained, data);
 * BitwidthPlan plan = Sensitivities.measure(trained, searching, data).plan(Budget.likeUniform(4));
 * ComputationGraph small = Ebs.convert(trained, data, Conversion.defaults().plan(plan));
 * }</pre>
 */
public final class Sensitivities {
  /** A neighbouring bitwidth starts a third as likely as the planned one. */
  private static final double START_SHARPNESS = 2;

  private final Network searching;
  private final ModelSummary summary;
  private final Map<String, double[]> weights;
  private final Map<String, double[]> inputs;

  private Sensitivities(Network searching, ModelSummary summary, SensitivitySurvey survey) {
    this.searching = searching;
    this.summary = summary;
    weights = survey.weights;
    inputs = survey.inputs;
  }

  /**
   * Runs up to 128 examples through the float network, twice for each quantized layer. Neither
   * network is changed.
   *
   * @param searching the float network as {@code Ebs.convert} gives it, with its bitwidths open
   * @throws IllegalArgumentException if it is not that, or the data is empty
   */
  public static Sensitivities measure(Model trained, Model searching, DataSetIterator data) {
    return measure(trained, searching, new MultiDataSetIteratorAdapter(data), share -> {});
  }

  /**
   * The same for any number of inputs. {@code progress} hears what share of the work is done, and
   * may throw to stop the work.
   */
  public static Sensitivities measure(
      Model trained, Model searching, MultiDataSetIterator data, DoubleConsumer progress) {
    Network network = Network.of(searching);
    if (SearchSpace.searching(network).isEmpty()
        || !Network.of(trained).nodesOf(QuantizedLayer.class).isEmpty()) {
      throw new IllegalArgumentException(
          "Sensitivities need a float network, and its conversion with no fixed bits");
    }
    ModelSummary summary = ModelSummary.of(searching, CalibrationData.read(data, 1, 1, 1).get(0));
    return new Sensitivities(
        network,
        summary,
        new SensitivitySurvey(
            Network.of(trained), network, summary.floatMflops() * 1e6, data, progress));
  }

  /** The quantized layers, in running order. */
  public List<String> layers() {
    return List.copyOf(weights.keySet());
  }

  /**
   * The divergence to expect from a layer's weights at a bitwidth.
   *
   * @throws IllegalArgumentException if there is no such layer, or the bits are not from 1 to 8
   */
  public double ofWeights(String layer, int bits) {
    return lookUp(weights, layer, bits);
  }

  /** As {@link #ofWeights}, for the layer's input. */
  public double ofInput(String layer, int bits) {
    return lookUp(inputs, layer, bits);
  }

  private static double lookUp(Map<String, double[]> losses, String layer, int bits) {
    return requireNonNull(losses.get(Spelling.resolve("layer", layer, losses.keySet())))[
        Candidates.checked(bits)[0] - 1];
  }

  /**
   * The plan within the budget whose sensitivities add up to the least.
   *
   * @throws IllegalArgumentException if no plan fits the budget
   */
  public BitwidthPlan plan(Budget budget) {
    return new SearchSpace(searching, summary, budget.limits())
        .leastLoss(this::ofWeights, this::ofInput);
  }

  /**
   * A plan that fits the budget, with what it leaves spent where more bits help most. No layer gets
   * fewer bits.
   *
   * @throws IllegalArgumentException if the plan is not of the measured layers, or no plan fits
   */
  public BitwidthPlan fill(BitwidthPlan plan, Budget budget) {
    Map<String, Bits> given = plan.layers();
    if (!given.keySet().containsAll(layers())) {
      throw new IllegalArgumentException("The plan must name each layer that was measured");
    }
    // Dearer than anything that more bits elsewhere could win.
    double fewer =
        layers().stream().mapToDouble(layer -> ofWeights(layer, 1) + ofInput(layer, 1)).sum();
    return new SearchSpace(searching, summary, budget.limits())
        .leastLoss(
            (layer, bits) ->
                ofWeights(layer, bits)
                    + (bits < requireNonNull(given.get(layer)).weightBits() ? fewer : 0),
            (layer, bits) ->
                ofInput(layer, bits)
                    + (bits < requireNonNull(given.get(layer)).activationBits() ? fewer : 0),
            0);
  }

  /**
   * Centres a network's strengths on {@link #plan}, so that its search starts there.
   *
   * @param net the searching network that was measured, or a copy of it
   */
  public void start(Model net, Budget budget) {
    Network network = Network.of(net);
    new SearchSpace(network, summary, budget.limits())
        .centre(network, plan(budget), START_SHARPNESS);
  }
}
