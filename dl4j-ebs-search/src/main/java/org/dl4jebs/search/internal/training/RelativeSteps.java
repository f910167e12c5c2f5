package org.dl4jebs.search.internal.training;

import static java.util.Objects.requireNonNull;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * Scales each parameter tensor's gradient to a fixed share of that tensor's own size, as LARS does
 * (You et al.). One learning rate then suits any scale of input, weights and loss.
 */
final class RelativeSteps extends BaseTrainingListener implements Checkpoint.State {
  /** Makes the usual rate of 0.01 move a tensor by a thousandth of its size, before momentum. */
  private static final double SHARE = 0.1;

  /** So that a tensor of zeros can move at all. */
  private static final double LEAST_SIZE = 1e-4;

  /**
   * A step in a logarithm is relative already. It moves all of a channel's thresholds at once, and
   * a full one undoes the refit's choice of codes.
   */
  private static final double LOG_SCALE_SIZE = 0.05;

  private static final double SMOOTHING = 0.05;

  static final Set<String> STATISTICS = Set.of("mean", "var", "log10stdev");
  private static final Set<String> OFFSETS = Set.of(Params.BIAS, "beta");
  private static final Set<String> FACTORS = Set.of(Params.WEIGHTS, "gamma");

  private final Network network;
  private final List<INDArray> gradients = new ArrayList<>();
  private final List<Double> norms = new ArrayList<>();

  private final double smoothing;
  private final double[] usual;

  /**
   * Takes the sizes that the parameters have now.
   *
   * @param smooths whether a gradient is measured against the recent ones, and not against itself.
   *     A step across a threshold that raises the loss sharply is then answered by a longer one
   *     back. With steps of one length, half of them would end on the bad side
   */
  RelativeSteps(Network network, boolean smooths) {
    this.network = network;
    smoothing = smooths ? SMOOTHING : 1;
    network.gradients();
    for (Node node : network.nodesOf(Layer.class)) {
      if (!node.isFrozen() && node.runtime().numParams() > 0) {
        add(node);
      }
    }
    usual = new double[gradients.size()];
  }

  private void add(Node node) {
    Map<String, INDArray> views =
        requireNonNull(node.config())
            .initializer()
            .getGradientsFromFlattened(
                node.runtime().conf(), node.runtime().getGradientsViewArray());
    double factorSize =
        FACTORS.stream()
            .filter(views::containsKey)
            .mapToDouble(name -> rootMeanSquare(node.param(name)))
            .max()
            .orElse(0);
    views.forEach(
        (name, view) -> {
          if (!STATISTICS.contains(name) && !Params.isStrengths(name)) {
            // An offset near zero is no sign that it needs small steps.
            double size =
                name.equals(Params.LOG_SCALES)
                    ? LOG_SCALE_SIZE
                    : Math.max(
                        rootMeanSquare(node.param(name)), OFFSETS.contains(name) ? factorSize : 0);
            gradients.add(view);
            norms.add(SHARE * Math.max(size, LEAST_SIZE) * Math.sqrt((double) view.length()));
          }
        });
  }

  private static double rootMeanSquare(INDArray values) {
    return norm(values) / Math.sqrt((double) values.length());
  }

  /** In double precision, since the squares of tiny gradients vanish in float. */
  private static double norm(INDArray array) {
    double squares = 0;
    for (float value : Tensors.toFloats(array)) {
      squares += (double) value * value;
    }
    return Math.sqrt(squares);
  }

  @Override
  public void onGradientCalculation(Model model) {
    int step = BaseOptimizer.getIterationCount(model);
    // The updater is about to divide by this.
    double examples = (double) requireNonNull(network.batch()).getFeatures(0).size(0);
    for (int i = 0; i < gradients.size(); i++) {
      double norm = norm(gradients.get(i));
      usual[i] += Math.max(smoothing, 1.0 / (step + 1)) * (norm / examples - usual[i]);
      // The first step of a trial or a stage forgets what came before, even if that was NaN.
      usual[i] = step == 0 ? norm / examples : usual[i];
      double scale = smoothing == 1 ? examples * norms.get(i) / norm : norms.get(i) / usual[i];
      if (scale < Float.MAX_VALUE) {
        gradients.get(i).muli(scale);
      }
    }
  }

  @Override
  public void save(DataOutputStream out) throws IOException {
    Checkpoint.write(out, new double[][] {usual});
  }

  @Override
  public void restore(DataInputStream in) throws IOException {
    Checkpoint.read(in, new double[][] {usual});
  }
}
