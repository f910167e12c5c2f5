package org.dl4jebs.search.internal.strengths;

import static java.util.Objects.requireNonNull;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.internal.network.FusedForms;
import org.dl4jebs.layers.internal.network.NamedGradients;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.PassingGradients;
import org.dl4jebs.search.internal.training.Checkpoint;
import org.dl4jebs.search.internal.training.Divergence;
import org.dl4jebs.search.internal.training.GradientSelection;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/** A network that takes a search's steps. Under {@code ParallelWrapper} there are several. */
public final class SearchedNetwork implements Checkpoint.State {
  private final Search search;
  private final Network network;
  private final List<Node> nodes;

  // The network itself, or a copy whose frozen layers let the strengths' gradients through.
  private final Network probed;
  private final List<Node> probedNodes;
  private final GradientSelection selection;

  public SearchedNetwork(Search search, Network network) {
    this.search = search;
    this.network = network;
    nodes = SearchSpace.searching(network);
    if (!nodes.stream()
        .map(Node::name)
        .collect(Collectors.toList())
        .equals(search.space().names())) {
      throw anotherNetwork();
    }
    Set<String> after = network.downstreamOf(node -> node.config() instanceof QuantizedLayer);
    boolean blocked =
        network.nodes().stream()
            .anyMatch(
                node ->
                    node.config() instanceof QuantizedLayer
                        ? node.isFrozen()
                        : node.stopsGradients() && after.contains(node.name()));
    probed = blocked ? network.rebuild(new PassingGradients(after, FusedForms.toFused())) : network;
    probedNodes = SearchSpace.searching(probed);
    selection = new GradientSelection(probed);
    anneal();
  }

  public static IllegalStateException anotherNetwork() {
    return new IllegalStateException(
        "This listener is searching another network, and clone() shares listeners: call"
            + " setListeners on this one now, with a listener of its own. A copy made by"
            + " Ebs.accelerate has none to begin with");
  }

  public Search search() {
    return search;
  }

  @SuppressWarnings("ReferenceEquality") // Networks with equal weights are equal.
  public boolean is(Model model) {
    return network.model() == model;
  }

  /** Whether a plan has been applied, after which the network trains as any other does. */
  public boolean isOver() {
    return layerOf(nodes.get(0)).fixedBits().isPresent();
  }

  /** One strength step. Only its last, short part keeps other networks waiting. */
  public void step() {
    MultiDataSet batch = search.validation().next();
    search.validation().checkNotFitted(batch, network.batch());
    if (!probed.equals(network)) {
      probed.copyParams(network);
      probed.setProgress(BaseOptimizer.getIterationCount(network.model()), 0);
    }
    double examples = (double) batch.getFeatures(0).size(0);
    double[][] gradient = search.space().zeros();
    selection.forStrengthStep();
    double loss =
        probed.probe(
            batch,
            () ->
                SearchSpace.read(
                    probedNodes,
                    (node, name) -> ((NamedGradients) node.runtime()).gradientOf(name),
                    1 / examples,
                    gradient));
    if (!Double.isFinite(loss)
        || !Arrays.stream(gradient).flatMapToDouble(Arrays::stream).allMatch(Double::isFinite)) {
      throw Divergence.at("strength step " + (search.steps() + 1), network, batch);
    }
    SearchSpace.write(nodes, search.step(gradient));
    anneal();
  }

  public void endEpoch() {
    search.endEpoch(search.validation().accuracy(network));
    anneal();
  }

  public void randomize(long seed) {
    SearchSpace.write(nodes, search.randomize(seed));
  }

  private void anneal() {
    search
        .temperature(BaseOptimizer.getEpochCount(network.model()))
        .ifPresent(
            value ->
                Stream.concat(nodes.stream(), probedNodes.stream())
                    .forEach(node -> layerOf(node).setGumbelTemperature(value)));
  }

  private static QuantizedLayer layerOf(Node node) {
    return (QuantizedLayer) requireNonNull(node.config());
  }

  @Override
  public void save(DataOutputStream out) throws IOException {
    search.save(out);
  }

  @Override
  public void restore(DataInputStream in) throws IOException {
    search.restore(in, network);
    anneal();
  }
}
