package org.dl4jebs.search;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.ModelSummary;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.search.internal.strengths.ListenerValidation;
import org.dl4jebs.search.internal.strengths.Search;
import org.dl4jebs.search.internal.strengths.SearchSpace;
import org.dl4jebs.search.internal.strengths.SearchedNetwork;
import org.dl4jebs.search.internal.strengths.ValidationStream;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.adapter.MultiDataSetIteratorAdapter;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Searches a network's bitwidths during ordinary training: after each of {@code fit}'s weight steps
 * it takes one step on the strengths, with Adam, on a validation batch.
 *
 * <pre>{@code
 * EBSSearchListener search = EBSSearchListener.builder(validationData).budget(Budget.likeUniform(3)).build();
 * net.addListeners(search);
 * net.fit(trainData, 2);
 * search.plan().applyTo(net);
 * net.fit(allTrainData, 10);
 * }</pre>
 *
 * <p>Weight steps use the network's own updater and never move the strengths. Strength steps move
 * nothing else, and the network's other listeners do not hear of them. Once a plan is applied the
 * listener does nothing more. One listener serves one network, or all the workers of a {@code
 * ParallelWrapper} around it.
 */
public final class EBSSearchListener extends BaseTrainingListener {
  private static final String WRAPPER_PACKAGE = "org.deeplearning4j.parallelism.";

  private final ValidationStream validation;
  private final Budget budget;
  private final Recipe recipe;
  private final long plannedSteps;

  @SuppressWarnings("ThreadLocalUsage") // Each worker's thread ends with its copy of the network.
  private final ThreadLocal<@Nullable SearchedNetwork> workers = new ThreadLocal<>();

  private @Nullable Search search;
  private @Nullable SearchedNetwork own;

  EBSSearchListener(ValidationStream validation, Budget budget, Recipe recipe, long plannedSteps) {
    this.validation = validation;
    this.budget = budget;
    this.recipe = recipe;
    this.plannedSteps = plannedSteps;
  }

  /**
   * The validation data is read over and over. {@link Builder#build} copies it into memory if it is
   * under 256 MB, or is the test part of a {@code DataSetIteratorSplitter}, so prepare it first.
   * Larger data must not be the iterator that is fitted.
   *
   * @throws IllegalArgumentException if the iterator cannot be reset
   */
  public static Builder builder(DataSetIterator validationData) {
    return builder(new MultiDataSetIteratorAdapter(validationData));
  }

  public static Builder builder(MultiDataSetIterator validationData) {
    return new Builder(validationData);
  }

  /**
   * Prices the network, and refuses a budget that no plan fits. Training does this by itself before
   * its first step; call it to find out sooner.
   *
   * @throws IllegalArgumentException if no plan fits the budget, or no layer is open to search
   */
  public void prepare(Model net) {
    joined(net);
  }

  /**
   * Takes one strength step, for a network whose weights are trained where this listener does not
   * hear of it, as on a cluster. Once a plan is applied it does nothing.
   */
  public void step(Model net) {
    whileSearching(net, SearchedNetwork::step);
  }

  /** The network's part in the search; null for a copy that has nothing left to search. */
  @SuppressWarnings("try")
  synchronized @Nullable SearchedNetwork joined(Model net) {
    for (SearchedNetwork known : Arrays.asList(own, workers.get())) {
      if (known != null && known.is(net)) {
        return known;
      }
    }
    Network network = Network.of(net);
    if (search != null && SearchSpace.searching(network).isEmpty()) {
      return null;
    }
    boolean worker = inParallelWrapper();
    if (own != null && !worker) {
      // A clone shares its original's listeners, and must not move the original's strengths.
      network.unshareListeners();
      throw SearchedNetwork.anotherNetwork();
    }
    try (MemoryWorkspace outside = Nd4j.getWorkspaceManager().scopeOutOfWorkspaces()) {
      if (search == null) {
        search = new Search(network, budget.limits(), recipe.settings(), validation, plannedSteps);
      }
      SearchedNetwork member = new SearchedNetwork(search, network);
      if (worker) {
        workers.set(member);
      } else {
        own = member;
      }
      return member;
    }
  }

  /** DL4J tells a listener nothing of a copy's origin, so the caller has to show it. */
  private static boolean inParallelWrapper() {
    return StackWalker.getInstance()
        .walk(frames -> frames.anyMatch(frame -> frame.getClassName().startsWith(WRAPPER_PACKAGE)));
  }

  private void whileSearching(Model net, Consumer<SearchedNetwork> action) {
    SearchedNetwork member = joined(net);
    if (member != null && !member.isOver()) {
      action.accept(member);
    }
  }

  @Override
  public void onEpochStart(Model net) {
    prepare(net);
  }

  @Override
  public void onForwardPass(Model net, List<INDArray> activations) {
    prepare(net);
  }

  @Override
  public void onForwardPass(Model net, Map<String, INDArray> activations) {
    onForwardPass(net, List.of());
  }

  @Override
  public void iterationDone(Model net, int iteration, int epoch) {
    step(net);
  }

  @Override
  public void onEpochEnd(Model net) {
    whileSearching(net, SearchedNetwork::endEpoch);
  }

  /**
   * The most probable plan that fits the budget, by the strengths so far.
   *
   * @throws IllegalStateException before the search has started
   */
  public BitwidthPlan plan() {
    return started().plan();
  }

  /**
   * The plan so far, with its price and the course of the search.
   *
   * @throws IllegalStateException before the search has started
   */
  public SearchResult result() {
    BitwidthPlan plan = plan();
    return new SearchResult(plan, started().space().summary().with(plan), history());
  }

  private synchronized Search started() {
    if (search == null) {
      throw new IllegalStateException(
          "The search has not started: add this listener to a network and call fit");
    }
    return search;
  }

  /**
   * The network priced at {@link #plan}.
   *
   * @throws IllegalStateException before the search has started
   */
  public ModelSummary summary() {
    return result().summary();
  }

  /**
   * A few hundred snapshots at most, evenly spaced, and one for the end of each epoch.
   *
   * @throws IllegalStateException before the search has started
   */
  public List<SearchSnapshot> history() {
    return started().history().stream()
        .map(SearchSnapshot::new)
        .collect(Collectors.toUnmodifiableList());
  }

  /** Builds an {@link EBSSearchListener}. */
  public static final class Builder {
    private final MultiDataSetIterator validationData;
    private @Nullable Budget budget;
    private Recipe recipe = Recipe.defaults();

    private Builder(MultiDataSetIterator validationData) {
      if (!validationData.resetSupported()) {
        throw new IllegalArgumentException(
            "The validation data must be read more than once: give an iterator that supports"
                + " reset()");
      }
      this.validationData = validationData;
    }

    public Builder budget(Budget budget) {
      this.budget = requireNonNull(budget);
      return this;
    }

    /**
     * Takes the strength step's settings from a recipe's {@code search} section. In {@code sto}
     * mode the temperature falls at the end of each epoch, over that section's number of epochs.
     *
     * @throws IllegalArgumentException if its mode is {@code random}
     */
    public Builder recipe(Recipe recipe) {
      if (recipe.mode() == SearchMode.RANDOM) {
        throw new IllegalArgumentException(
            "A random search trains nothing and needs no listener: use Trainer.search");
      }
      this.recipe = recipe;
      return this;
    }

    /**
     * Builds the listener.
     *
     * @throws IllegalStateException if no budget was given
     */
    public EBSSearchListener build() {
      if (budget == null) {
        throw new IllegalStateException(
            "A search needs a budget: call budget(Budget.likeUniform(3)), for instance");
      }
      return new EBSSearchListener(ListenerValidation.of(validationData), budget, recipe, 0);
    }
  }
}
