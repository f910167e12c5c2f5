package org.dl4jebs.spark;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.deeplearning4j.datasets.iterator.utilty.ListDataSetIterator;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.spark.api.RDDTrainingApproach;
import org.deeplearning4j.spark.impl.graph.SparkComputationGraph;
import org.deeplearning4j.spark.impl.multilayer.SparkDl4jMultiLayer;
import org.deeplearning4j.spark.impl.paramavg.ParameterAveragingTrainingMaster;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.EBSConv2D;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.layers.ModelSummary;
import org.dl4jebs.search.Budget;
import org.dl4jebs.search.EBSSearchListener;
import org.dl4jebs.search.Recipe;
import org.dl4jebs.search.SearchSnapshot;
import org.dl4jebs.zoo.ResNet;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.EnabledForJreRange;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.api.condition.JRE;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.nd4j.evaluation.classification.Evaluation;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.schedule.ExponentialSchedule;
import org.nd4j.linalg.schedule.ScheduleType;

@EnabledForJreRange(max = JRE.JAVA_17, disabledReason = "Spark 3.5 runs on Java 17 at most")
@DisabledOnOs(value = OS.WINDOWS, disabledReason = "there Hadoop needs winutils.exe")
@Timeout(600)
class EbsTrainingMasterTest {
  private static final int WORKERS = 2;
  private static final int STEPS_PER_ROUND = 10;
  private static final int BATCHES = 80;
  private static final int EPOCHS = 2;
  private static final Budget BUDGET = Budget.likeUniform(2);

  @TempDir static Path scratch;
  private static LoopbackCluster cluster;
  private static List<DataSet> train;
  private static List<DataSet> validation;
  private static JavaRDD<DataSet> trainRdd;

  @BeforeAll
  static void start() throws IOException {
    train = Fashion.batches(0, BATCHES * Fashion.BATCH);
    validation = Fashion.batches(2560, 2880);
    cluster = new LoopbackCluster(scratch);
    trainRdd = cluster.spark.parallelize(train, WORKERS);
  }

  @AfterAll
  static void stop() {
    cluster.close();
  }

  private static DataSetIterator iterate(List<DataSet> batches) {
    return new ListDataSetIterator<>(batches, 1);
  }

  private static ParameterAveragingTrainingMaster.Builder averaging() {
    return new ParameterAveragingTrainingMaster.Builder(WORKERS, Fashion.BATCH)
        .batchSizePerWorker(Fashion.BATCH)
        .averagingFrequency(STEPS_PER_ROUND)
        .rngSeed(1)
        .rddTrainingApproach(RDDTrainingApproach.Direct);
  }

  private static EBSSearchListener.Builder search(Budget budget) {
    return EBSSearchListener.builder(iterate(validation)).budget(budget);
  }

  private static IUpdater fallingOver(int steps, double rate) {
    return new Nesterovs(
        new ExponentialSchedule(ScheduleType.ITERATION, rate, Math.pow(0.05, 1.0 / steps)));
  }

  private static double top1(ComputationGraph net) throws IOException {
    return 100 * net.<Evaluation>evaluate(iterate(Fashion.batches(2880, 5500))).accuracy();
  }

  @Test
  @EnabledIfEnvironmentVariable(named = "EBS_SLOW_TESTS", matches = "true")
  void twoExecutorsDoAsWellAsOneJvmThoughOneOfThemIsKilled() throws IOException {
    ComputationGraph trained =
        Ebs.accelerate(
            ResNet.builder(8)
                .inputShape(1, Fashion.SIZE, Fashion.SIZE)
                .seed(1)
                .updater(fallingOver(4 * BATCHES, 0.05))
                .build()
                .init());
    trained.fit(iterate(train), 4);

    ComputationGraph alone = Ebs.convert(trained, iterate(train));
    Ebs.setUpdater(alone, fallingOver(2 * EPOCHS * BATCHES, 0.01));
    EBSSearchListener local = search(BUDGET).build();
    alone.addListeners(local);
    alone.fit(iterate(train), EPOCHS);
    local.plan().applyTo(alone);
    alone.fit(iterate(train), EPOCHS);

    ComputationGraph net = Ebs.convert(trained, iterate(train));
    Ebs.setUpdater(net, fallingOver(2 * EPOCHS * BATCHES / WORKERS, 0.01 * WORKERS));
    EBSSearchListener search = search(BUDGET).build();
    SparkComputationGraph onSpark =
        new SparkComputationGraph(cluster.spark, net, new EbsTrainingMaster(averaging(), search));
    Path steps = Files.createDirectory(scratch.resolve("steps"));
    onSpark.setListeners(new KillsOneExecutor(steps, STEPS_PER_ROUND + 3));
    for (int epoch = 0; epoch < EPOCHS; epoch++) {
      onSpark.fit(trainRdd);
    }
    BitwidthPlan plan = search.plan();
    plan.applyTo(net);
    for (int epoch = 0; epoch < EPOCHS; epoch++) {
      onSpark.fit(trainRdd);
    }

    assertThat(cluster.lostExecutors).hasSize(1);
    assertThat(KillsOneExecutor.processes(steps))
        .hasSizeGreaterThanOrEqualTo(WORKERS)
        .doesNotContain(ProcessHandle.current().pid());
    assertThat(KillsOneExecutor.lastIteration(steps)).isEqualTo(2 * EPOCHS * BATCHES / WORKERS - 1);
    assertUnbroken(search.history(), EPOCHS * BATCHES / WORKERS);
    ModelSummary summary = ModelSummary.of(net, train.get(0).getFeatures());
    double target = BUDGET.targetMflops(summary).orElseThrow();
    assertThat(summary.costMflops()).isBetween(0.95 * target, target);
    double untrained =
        top1(Ebs.convert(trained, iterate(train), Conversion.defaults().plan(plan).refit(false)));
    assertThat(top1(net)).isGreaterThan(top1(alone) - 2).isGreaterThan(untrained + 4);
  }

  /** Lambda changes by 3 % with each step, and would jump if a round started the search afresh. */
  private static void assertUnbroken(List<SearchSnapshot> history, int steps) {
    assertThat(history).hasSize(steps + 1);
    for (int step = 1; step <= steps; step++) {
      assertThat(history.get(step).step()).isEqualTo(step);
      assertThat(Math.abs(Math.log(history.get(step).lambda() / history.get(step - 1).lambda())))
          .isCloseTo(Math.log(1.03), within(1e-9));
    }
    assertThat(history.get(steps).expectedCost()).isLessThan(0.8 * history.get(0).expectedCost());
    assertThat(history).filteredOn(each -> each.validationAccuracy().isPresent()).hasSize(EPOCHS);
  }

  private static MultiLayerNetwork stack() {
    MultiLayerNetwork net =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder()
                .seed(1)
                .updater(new Nesterovs(0.02))
                .activation(Activation.RELU)
                .list(
                    new EBSConv2D.Builder(3, 3).nOut(4).clip(2).build(),
                    new EBSConv2D.Builder(3, 3).nOut(4).clip(2).build(),
                    new OutputLayer.Builder().nOut(10).activation(Activation.SOFTMAX).build())
                .setInputType(InputType.convolutional(Fashion.SIZE, Fashion.SIZE, 1))
                .build());
    net.init();
    return net;
  }

  @Test
  void aStackSearchesFromSavedBatchesKeepsItsMomentumAndRetrains() throws IOException {
    Path saved = Files.createDirectory(scratch.resolve("batches"));
    for (int i = 0; i < BATCHES; i++) {
      train.get(i).save(saved.resolve(i + ".bin").toFile());
    }
    MultiLayerNetwork net = stack();
    EBSSearchListener search =
        search(BUDGET).recipe(Recipe.defaults().with("search.mode", "sto")).build();
    double before = net.score(train.get(0));
    new SparkDl4jMultiLayer(cluster.spark, net, new EbsTrainingMaster(averaging(), search))
        .fit(saved.toString());
    assertThat(search.history())
        .last()
        .extracting(SearchSnapshot::step)
        .isEqualTo((long) BATCHES / WORKERS);
    assertThat(net.score(train.get(0))).isLessThan(0.9 * before);
    assertThat(net.getUpdater().getStateViewArray().norm1Number().doubleValue()).isPositive();

    search.plan().applyTo(net);
    double fixed = net.score(train.get(0));
    new SparkDl4jMultiLayer(cluster.spark, net, new EbsTrainingMaster(averaging())).fit(trainRdd);
    assertThat(net.score(train.get(0))).isLessThan(fixed);
  }

  @Test
  void misuseIsExplainedBeforeAnyRound() {
    MultiLayerNetwork net = stack();
    INDArray start = net.params().dup();
    EBSSearchListener search = search(Budget.mflops(1e-6)).build();
    SparkDl4jMultiLayer onSpark =
        new SparkDl4jMultiLayer(cluster.spark, net, new EbsTrainingMaster(averaging(), search));
    assertThatThrownBy(() -> onSpark.fit(trainRdd)).hasMessageContaining("No plan fits");
    assertThat(net.params()).isEqualTo(start);
    assertThatThrownBy(() -> onSpark.setListeners(search)).hasMessageContaining("constructor");
  }
}
