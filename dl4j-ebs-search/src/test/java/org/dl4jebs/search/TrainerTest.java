package org.dl4jebs.search;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.OptionalDouble;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.search.internal.strengths.Knapsack;
import org.dl4jebs.search.internal.training.BatchNormRebase;
import org.dl4jebs.search.internal.training.Checkpoint;
import org.dl4jebs.search.internal.training.Divergence;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.evaluation.classification.Evaluation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.regularization.L2Regularization;
import org.nd4j.shade.jackson.databind.ObjectMapper;

class TrainerTest {
  private static final Recipe RECIPE =
      Recipe.defaults()
          .with("search.epochs", 3)
          .with("search.mode", "sto")
          .with("retrain.epochs", 2)
          .with("retrain.optimizer", "adam")
          .with("retrain.learningRate", 0.02);

  @TempDir Path folder;

  private static SearchResult search(Trainer.Builder trainer, Model net, Budget budget)
      throws IOException {
    return trainer
        .build()
        .search(net, Batches.of(Toy.data(1, 5)), Batches.of(Toy.data(2, 4)), budget);
  }

  private static SearchResult search(Trainer.Builder trainer, Model net) throws IOException {
    return search(trainer, net, Budget.likeUniform(2));
  }

  private static Model fixed() {
    Model net = Toy.network(true);
    BitwidthPlan.uniform(net, Bits.of(3, 3)).applyTo(net);
    return net;
  }

  private Trainer.Builder resuming() {
    return Trainer.builder(RECIPE).seed(5).checkpoint(folder.resolve("run"), true);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aSearchStoppedAgainAndAgainEndsAsAnUnbrokenOneDoes(boolean graph) throws IOException {
    Model unbroken = Toy.network(graph);
    SearchResult expected = search(Trainer.builder(RECIPE).seed(5), unbroken);
    for (int allowed : new int[] {0, 2, 3, 4, 5}) {
      AtomicInteger steps = new AtomicInteger();
      assertThatThrownBy(
              () ->
                  search(
                      resuming().stopWhen(() -> steps.getAndIncrement() == allowed),
                      Toy.network(graph)))
          .isInstanceOf(CancellationException.class);
    }
    for (int again = 0; again < 2; again++) {
      Model resumed = Toy.network(graph);
      SearchResult actual = search(resuming(), resumed);
      assertThat(resumed.params().toFloatVector()).isEqualTo(unbroken.params().toFloatVector());
      assertThat(actual.plan()).isEqualTo(expected.plan());
      assertThat(actual.history())
          .map(SearchSnapshot::lambda)
          .isEqualTo(
              expected.history().stream().map(SearchSnapshot::lambda).collect(Collectors.toList()));
    }
    Model otherSeed = Toy.network(graph);
    search(Trainer.builder(RECIPE).seed(6), otherSeed);
    assertThat(Toy.params(otherSeed, true)).isNotEqualTo(Toy.params(unbroken, true));
  }

  @Test
  void anInterruptCancelsTrainingAndLeavesACheckpointToGoOnFrom() throws IOException {
    Model unbroken = fixed();
    Trainer.builder(RECIPE).seed(5).build().retrain(unbroken, Batches.of(Toy.data(1, 3)), null);
    AtomicInteger steps = new AtomicInteger();
    TrainingListener interrupter =
        new BaseTrainingListener() {
          @Override
          public void iterationDone(Model net, int iteration, int epoch) {
            if (steps.incrementAndGet() == 2) {
              Thread.currentThread().interrupt();
            }
          }
        };
    Trainer trainer = resuming().checkpointInterval(Duration.ZERO).listeners(interrupter).build();
    try {
      // The second run is interrupted before it has read its checkpoint.
      for (int run = 0; run < 2; run++) {
        assertThatThrownBy(() -> trainer.retrain(fixed(), Batches.of(Toy.data(1, 3)), null))
            .isInstanceOf(CancellationException.class);
        assertThat(Thread.currentThread().isInterrupted()).isTrue();
      }
    } finally {
      Thread.interrupted();
    }
    assertThat(steps).hasValue(2);

    Model resumed = fixed();
    trainer.retrain(resumed, Batches.of(Toy.data(1, 3)), null);
    assertThat(steps).hasValue(6);
    assertThat(resumed.params().toFloatVector()).isEqualTo(unbroken.params().toFloatVector());
  }

  @Test
  void aCheckpointIsNeitherOverwrittenUnaskedNorMisread() throws IOException {
    Path file = folder.resolve("run");
    search(resuming(), Toy.network(true));
    byte[] whole = Files.readAllBytes(file);
    assertThatThrownBy(() -> search(resuming().checkpoint(file, false), Toy.network(true)))
        .hasMessageContaining("already exists");
    assertThatThrownBy(() -> search(resuming().seed(6), Toy.network(true)))
        .hasMessageContaining("another model, data, budget, recipe or seed");
    assertThatThrownBy(() -> search(resuming(), Toy.network(true), Budget.likeUniform(3)))
        .hasMessageContaining("another model");
    assertThat(file).hasBinaryContent(whole);

    Model net = Toy.network(true);
    Checkpoint checkpoint = new Checkpoint(file, Network.of(net), Checkpoint.State.NONE, "");
    checkpoint.save(3, OptionalDouble.of(0.01), false, false);
    assertThat(checkpoint.restore()).isEqualTo(3);
    byte[] saved = Files.readAllBytes(file);
    Random random = new Random(1);
    for (int i = 0; i < 300; i++) {
      byte[] damaged =
          Arrays.copyOf(
              saved, i % 2 == 0 ? saved.length : i < 60 ? i : random.nextInt(saved.length));
      damaged[i < 60 ? i / 2 : random.nextInt(damaged.length)] ^= (byte) (1 + random.nextInt(255));
      Files.write(file, damaged);
      assertThatThrownBy(checkpoint::restore)
          .isInstanceOf(IOException.class)
          .hasMessageStartingWith("The checkpoint " + file);
    }
  }

  @Test
  void retrainingLearnsAndLeavesTheConfigurationAsItWas() throws IOException {
    ComputationGraph net = (ComputationGraph) fixed();
    String layers = net.getConfiguration().getVertices().toString();
    Trainer.builder(RECIPE).build().retrain(net, Batches.of(Toy.data(1, 25)), null);
    assertThat(net.evaluate(Toy.data(3, 10)).accuracy()).isGreaterThan(0.9);
    assertThat(net.getConfiguration().getVertices().toString()).isEqualTo(layers);
    assertThat(net.getListeners()).isEmpty();
    assertThatThrownBy(
            () ->
                Trainer.builder(RECIPE)
                    .build()
                    .retrain(Toy.network(true), Batches.of(Toy.data(1, 1)), null))
        .hasMessageContaining("apply a plan");
  }

  @Test
  void theStudentLearnsWhatTheTeacherSays() throws IOException {
    Model contrarian = fixed();
    Trainer trainer = Trainer.builder(RECIPE.with("retrain.distillation", 1)).build();
    trainer.retrain(contrarian, Batches.of(Toy.data(1, 25)), null);
    contrarian.getParam("out_W").negi();
    ComputationGraph student = (ComputationGraph) fixed();
    trainer.retrain(student, Batches.of(Toy.data(1, 25)), contrarian);
    assertThat(student.evaluate(Toy.data(3, 10)).accuracy()).isLessThan(0.15);
  }

  @Test
  void aNanNamesItsLayerAndStepAndSparesTheCheckpoint() throws IOException {
    TrainingListener saboteur =
        new BaseTrainingListener() {
          @Override
          public void onEpochStart(Model net) {
            if (((ComputationGraph) net).getEpochCount() == 1) {
              net.getParam("strided_b").putScalar(0, Float.NaN);
            }
          }
        };
    assertThatThrownBy(
            () ->
                resuming()
                    .checkpointInterval(Duration.ZERO)
                    .listeners(saboteur)
                    .build()
                    .retrain(fixed(), Batches.of(Toy.data(1, 3)), null))
        .isInstanceOf(ArithmeticException.class)
        .hasMessageContaining("at step 4, first in layer 'strided'");
    Model resumed = fixed();
    resuming().build().retrain(resumed, Batches.of(Toy.data(1, 3)), null);
    assertThat(Divergence.isFinite(resumed.params())).isTrue();
  }

  @Test
  void randomPlansDifferByTheirSeedAndFitEveryLimit() throws IOException {
    Budget budget = Budget.likeUniform(3).and(Budget.packedBytes(1100, 10));
    Set<BitwidthPlan> plans = new HashSet<>();
    for (int seed = 0; seed < 6; seed++) {
      Model net = Toy.network(true);
      float[] weights = Toy.params(net, false);
      SearchResult result =
          search(Trainer.builder(RECIPE.with("search.mode", "random")).seed(seed), net, budget);
      double costUse =
          result.summary().costMflops() / budget.targetMflops(result.summary()).orElseThrow();
      assertThat(Math.max(costUse, (result.summary().sizeBytes() + 10) / 1100.0))
          .isBetween(0.95, Knapsack.FULL);
      assertThat(Toy.params(net, false)).isEqualTo(weights);
      plans.add(result.plan());
    }
    assertThat(plans).hasSizeGreaterThan(2);
  }

  @Test
  void theRateFallsAlongACosine() {
    IUpdater updater = RECIPE.retrain().weightSteps.updater(0.04, 300);
    ObjectMapper mapper = NeuralNetConfiguration.mapper();
    // A listener may save the network in the middle of a stage.
    assertThat(mapper.convertValue(mapper.valueToTree(updater), IUpdater.class)).isEqualTo(updater);
    assertThat(
            IntStream.of(0, 100, 150, 300, 400)
                .mapToDouble(step -> updater.getLearningRate(step, 0))
                .toArray())
        .containsExactly(new double[] {0.04, 0.03, 0.02, 0, 0}, within(1e-12));
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void byDefaultTheStudentImitatesTheTeacherAndKeepsItsOwnLoss(boolean graph) throws IOException {
    Model contrarian = fixed();
    Trainer.builder(RECIPE).build().retrain(contrarian, Batches.of(Toy.data(1, 25)), null);
    contrarian.getParam("out_W").negi();
    Model student = Toy.network(graph);
    BitwidthPlan.uniform(student, Bits.of(3, 3)).applyTo(student);
    Trainer.builder(RECIPE).build().retrain(student, Batches.of(Toy.data(1, 25)), contrarian);
    DataSet batch = Toy.data(3, 50).next(400);
    INDArray scores = Network.of(student).output(batch.getFeatures())[0];
    assertThat(scores.sum(1).toFloatVector()).containsOnly(new float[] {1}, within(1e-5f));
    Evaluation againstLabels = new Evaluation();
    againstLabels.eval(batch.getLabels(), scores);
    assertThat(againstLabels.getNumRowCounter()).isEqualTo(400);
    assertThat(againstLabels.accuracy()).isLessThan(0.1);
  }

  @Test
  void batchNormStatisticsKeepUpWhateverTheirMomentum() throws IOException {
    ComputationGraph net = (ComputationGraph) fixed();
    BatchNormalization norm = (BatchNormalization) net.getLayer("norm").conf().getLayer();
    norm.setDecay(0.999);
    net.getParam("norm_mean").assign(50);
    Trainer.builder(RECIPE).build().retrain(net, Batches.of(Toy.data(1, 40)), null);
    assertThat(net.evaluate(Toy.data(3, 10)).accuracy()).isGreaterThan(0.9);
    assertThat(norm.getDecay()).isEqualTo(0.999);
  }

  @Test
  void rebasingBatchNormsChangesTheirStatisticsAndNotTheOutputs() {
    ComputationGraph net = Ebs.accelerate((ComputationGraph) fixed());
    DataSet batch = Toy.data(1, 1).next();
    INDArray before = net.feedForward(batch.getFeatures(), false).get("norm");
    BatchNormRebase.apply(Network.of(net), List.of(batch.toMultiDataSet()));
    for (boolean training : new boolean[] {false, true}) {
      assertThat(Tensors.toFloats(net.feedForward(batch.getFeatures(), training).get("norm")))
          .containsExactly(Tensors.toFloats(before), within(1e-4f));
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void theQuickUpdaterTakesTheStepsOfTheStockOne(boolean graph) {
    List<float[]> results = new ArrayList<>();
    for (boolean quick : new boolean[] {false, true}) {
      Model net = Toy.network(graph);
      ((BaseLayer) requireNonNull(Network.of(net).node("stem").config()))
          .setRegularization(List.of(new L2Regularization(0.1)));
      if (quick) {
        Network.of(net).useQuickUpdater();
      }
      Nd4j.getRandom().setSeed(1);
      Toy.fit(net, Toy.data(1, 3));
      results.add(Toy.params(net, false));
    }
    assertThat(results.get(1))
        .isEqualTo(results.get(0))
        .isNotEqualTo(Toy.params(Toy.network(graph), false));
  }
}
