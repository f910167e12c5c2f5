package org.dl4jebs.search;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.ModelSummary;
import org.dl4jebs.layers.internal.Network;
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
 * listener does nothing more. One listener serves one network.
 */
public final class EBSSearchListener extends BaseTrainingListener {
  private final ValidationStream validation;
  private final Budget budget;
  private final Recipe recipe;
  private final long plannedSteps;
  private @Nullable Search search;

  EBSSearchListener(ValidationStream validation, Budget budget, Recipe recipe, long plannedSteps) {
    this.validation = validation;
    this.budget = budget;
    this.recipe = recipe;
    this.plannedSteps = plannedSteps;
  }

  /** The validation data is read over and over; it must not be the iterator that is fitted. */
  public static Builder builder(DataSetIterator validationData) {
    return builder(new MultiDataSetIteratorAdapter(validationData));
  }

  public static Builder builder(MultiDataSetIterator validationData) {
    return new Builder(validationData);
  }

  /**
   * Prices the network, and refuses a budget that no plan fits. Training does this by itself before
   * its first step; call it to find out sooner.
   */
  public void prepare(Model net) {
    started(net);
  }

  @SuppressWarnings("try")
  Search started(Model net) {
    if (search == null) {
      try (MemoryWorkspace outside = Nd4j.getWorkspaceManager().scopeOutOfWorkspaces()) {
        search = new Search(Network.of(net), budget, recipe, validation, plannedSteps);
      }
    }
    return search;
  }

  /** Runs an action if this network is searching. A clone shares its original's listeners. */
  @SuppressWarnings("ReferenceEquality") // Networks with equal weights are equal.
  private void whileSearching(Model net, Consumer<Search> action) {
    Search current = started(net);
    if (current.model() != net) {
      if (!SearchSpace.searching(Network.of(net)).isEmpty()) {
        throw new IllegalStateException(
            "This listener is searching another network: build one listener for each, and give a"
                + " clone its own with setListeners");
      }
    } else if (!current.isOver()) {
      action.accept(current);
    }
  }

  @Override
  public void onEpochStart(Model net) {
    prepare(net);
  }

  @Override
  public void onForwardPass(Model net, List<INDArray> activations) {
    whileSearching(net, current -> current.pruning().forWeightStep());
  }

  @Override
  public void onForwardPass(Model net, Map<String, INDArray> activations) {
    onForwardPass(net, List.of());
  }

  @Override
  public void iterationDone(Model net, int iteration, int epoch) {
    whileSearching(net, Search::step);
  }

  @Override
  public void onEpochEnd(Model net) {
    whileSearching(net, Search::endEpoch);
  }

  /** The most probable plan that fits the budget, by the strengths so far. */
  public BitwidthPlan plan() {
    return current().plan();
  }

  /** The network priced at {@link #plan}. */
  public ModelSummary summary() {
    return current().space().summary().with(plan());
  }

  /** A few hundred snapshots at most, evenly spaced, and one for the end of each epoch. */
  public List<SearchSnapshot> history() {
    return current().history().snapshots();
  }

  private Search current() {
    if (search == null) {
      throw new IllegalStateException(
          "The search has not started: add this listener to a network and call fit");
    }
    return search;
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
     */
    public Builder recipe(Recipe recipe) {
      if (recipe.mode() == SearchMode.RANDOM) {
        throw new IllegalArgumentException(
            "A random search trains nothing and needs no listener: use Trainer.search");
      }
      this.recipe = recipe;
      return this;
    }

    public EBSSearchListener build() {
      if (budget == null) {
        throw new IllegalStateException(
            "A search needs a budget: call budget(Budget.likeUniform(3)), for instance");
      }
      return new EBSSearchListener(
          new ValidationStream(
              epoch -> {
                validationData.reset();
                return validationData;
              }),
          budget,
          recipe,
          0);
    }
  }
}
