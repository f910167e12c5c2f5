package org.dl4jebs.conformance;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.dl4jebs.conformance.Subject.LAYER;
import static org.dl4jebs.conformance.Subject.assertSame;
import static org.dl4jebs.conformance.Subject.batch;
import static org.dl4jebs.conformance.Subject.data;
import static org.dl4jebs.conformance.Subject.output;
import static org.dl4jebs.conformance.Subject.weights;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.transferlearning.FineTuneConfiguration;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.bd.BdExport;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.search.Budget;
import org.dl4jebs.search.EBSSearchListener;
import org.dl4jebs.search.Recipe;
import org.dl4jebs.search.SearchSnapshot;
import org.junit.jupiter.api.io.TempDir;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.ops.transforms.Transforms;
import org.nd4j.linalg.schedule.ScheduleType;
import org.nd4j.linalg.schedule.StepSchedule;

/** DL4J's ways of training do the same to a converted network as to its original. */
class TrainingConformanceTest {
  @TempDir Path folder;

  static Stream<IUpdater> updaters() {
    return Stream.of(
        new Adam(0.01),
        new Nesterovs(new StepSchedule(ScheduleType.EPOCH, 0.1, 0.5, 1)),
        new Sgd(new StepSchedule(ScheduleType.ITERATION, 0.1, 0.5, 2)));
  }

  @ForAllSubjects
  void schedulesAndUpdaterStateGoOnThroughConversionCloningAndSaving(Subject subject)
      throws IOException {
    for (IUpdater updater : updaters().collect(Collectors.toList())) {
      Model stock = subject.stock(updater);
      subject.fit(stock, data(2), 3);
      Model converted = subject.converted(stock);
      assertThat(Ebs.getLearningRate(converted, LAYER))
          .isPresent()
          .isEqualTo(Ebs.getLearningRate(stock, LAYER));

      assertSame(
          subject.step(subject.reopened(converted, folder), LAYER),
          subject.step(subject.reopened(stock, folder), LAYER));
      assertSame(
          subject.step(subject.copy(converted), LAYER), subject.step(subject.copy(stock), LAYER));
      Model accelerated = Ebs.accelerate(stock);
      INDArray expected = subject.step(stock, LAYER);
      assertSame(subject.step(converted, LAYER), expected);
      assertSame(subject.step(accelerated, LAYER), expected);
    }
  }

  @ForAllSubjects
  void aNewUpdaterStartsItsScheduleAfterConversionButNotInMidTraining(Subject subject) {
    IUpdater halving = new Sgd(new StepSchedule(ScheduleType.ITERATION, 0.5, 0.5, 1));
    Model stock = subject.stock(new Sgd(0.1));
    subject.fit(stock, data(3), 1);
    Model converted = subject.converted(stock);

    Ebs.setUpdater(converted, halving);
    assertThat(Ebs.getLearningRate(converted, LAYER)).hasValue(0.5);
    subject.fit(converted, data(1), 1);
    Ebs.setUpdater(converted, halving);
    assertThat(Ebs.getLearningRate(converted, LAYER)).hasValue(0.25);
  }

  @ForAllSubjects
  void aSearchStartsHotHoweverLongTheOriginalTrained(Subject subject) {
    Model stock = subject.stock(new Sgd(0.1));
    Network.of(stock).setProgress(5000, 30);
    Model net = subject.searching(stock);
    EBSSearchListener.builder(data(1))
        .budget(Budget.likeUniform(4))
        .recipe(Recipe.defaults().with("search.mode", "sto"))
        .build()
        .prepare(net);

    assertThat(((QuantizedLayer) Network.of(net).node(LAYER).config()).getGumbelTemperature())
        .isEqualTo(1);
  }

  /** The stock reference passes gradients through the affine map that a frozen batch norm is. */
  @ForAllSubjects
  void aFrozenBatchNormPassesGradientsAndStaysFrozen(Subject subject) {
    Layer norm = new BatchNormalization.Builder().name("norm").build();
    for (Layer[] after :
        List.of(
            new Layer[] {norm.clone()},
            new Layer[] {
              Subject.pooling(),
              new DenseLayer.Builder().name("dense").nOut(3).build(),
              norm.clone()
            })) {
      Model stock = subject.stock(new Sgd(0.1), after);
      subject.fit(stock, data(2), 8);
      Model converted = subject.converted(subject.frozenUpTo(stock, "norm"));
      // A clip that cuts a good part of the input has a gradient that finite differences can see.
      INDArray clip = Network.of(converted).node(LAYER).param("clip").assign(0.3);
      double slope = (loss(converted, clip, 0.32) - loss(converted, clip, 0.28)) / 0.04;
      clip.assign(0.3);
      INDArray statistics = Network.of(converted).node("norm").runtime().params().dup();

      assertThat(subject.step(converted, LAYER).norm1Number().doubleValue()).isZero();
      assertThat((0.3 - clip.getDouble(0)) / 0.1).isCloseTo(slope, within(0.15 * Math.abs(slope)));
      assertThat(Network.of(converted).node("norm").runtime().params()).isEqualTo(statistics);
    }
  }

  private static double loss(Model net, INDArray clip, double value) {
    clip.assign(value);
    return -Transforms.log(output(net)).mul(batch(0).getLabels()).sumNumber().doubleValue() / 8;
  }

  @ForAllSubjects
  void aNetworkFrozenAfterConversionIsSearchedAndKeepsItsPlan(Subject subject) throws IOException {
    Model open = subject.searching(subject.stock(new Sgd(0)));
    Model frozen = subject.frozenUpTo(subject.copy(open), LAYER);
    for (Model net : List.of(open, frozen)) {
      EBSSearchListener search =
          EBSSearchListener.builder(data(1)).budget(Budget.likeUniform(8)).build();
      net.addListeners(search);
      subject.fit(net, data(2), 1);
      search.plan().applyTo(net);
    }

    assertSame(
        Network.of(frozen).node(LAYER).param("weightStrengths"),
        Network.of(open).node(LAYER).param("weightStrengths"));
    assertThat(output(subject.reopened(frozen, folder))).isEqualTo(output(frozen));
    assertSame(output(BdExport.toBdConv(subject.reopened(frozen, folder))), output(frozen));
  }

  @ForAllSubjects
  void transferLearningWidensALayerAndTheOneBeforeIt(Subject subject) {
    assumeTrue(subject.canBeWidened(), "DL4J cannot widen this kind of layer");
    for (String layer : subject.takesImages() ? List.of("stem", LAYER) : List.of(LAYER)) {
      Model stock = subject.stock(new Sgd(0.1), subject.tested("next"));
      Model converted = subject.converted(stock);
      FineTuneConfiguration settings =
          new FineTuneConfiguration.Builder().updater(new Sgd(0.5)).seed(3).build();
      Model expected = subject.widened(stock, layer, settings);
      Model actual = Ebs.transferLearning(converted, net -> subject.widened(net, layer, settings));

      for (String name : List.of("stem", LAYER, "next")) {
        assertThat(weights(actual, name).shape()).isEqualTo(weights(expected, name).shape());
        assertThat(Ebs.layerSize(actual, name)).isEqualTo(name.equals(layer) ? 6 : 4);
        assertThat(Ebs.getLearningRate(actual, name))
            .isEqualTo(Ebs.getLearningRate(expected, name));
      }
      assertThat(((QuantizedLayer) Network.of(actual).node(LAYER).config()).fixedBits())
          .contains(Bits.of(8, 8));
      assertThat(Network.of(actual).node(LAYER).param("clip"))
          .isEqualTo(Network.of(converted).node(LAYER).param("clip"));
      // New weights give the next layer another range, which tanh bounds.
      Network.of(actual).node("next").param("clip").assign(1.5);
      Network.of(expected).copyParams(Network.of(actual));
      assertSame(subject.step(actual, LAYER), subject.step(expected, LAYER));
    }
  }

  @ForAllSubjects
  void externalErrorsGiveTheSameGradients(Subject subject) {
    Model stock =
        subject.build(
            new Sgd(0.1),
            new ConvolutionLayer.Builder(3, 3).name("stem").nOut(4).build(),
            subject.tested(LAYER),
            subject.tested("next"),
            subject.tested("last"));
    Model converted = subject.converted(stock);
    for (int pass = 0; pass < 2; pass++) {
      assertSame(externalGradient(converted), externalGradient(stock));
    }
  }

  private static INDArray externalGradient(Model net) {
    INDArray images = batch(0).getFeatures();
    INDArray error = output(net).like().assign(1);
    if (net instanceof ComputationGraph) {
      ((ComputationGraph) net).feedForward(new INDArray[] {images}, true, false);
      return ((ComputationGraph) net).backpropGradient(error).getGradientFor("stem_W").dup('c');
    }
    ((MultiLayerNetwork) net).setInput(images);
    ((MultiLayerNetwork) net).feedForward(true, false);
    return ((MultiLayerNetwork) net)
        .backpropGradient(error, LayerWorkspaceMgr.noWorkspaces())
        .getFirst()
        .getGradientFor("0_W")
        .dup('c');
  }

  @ForAllSubjects
  void aSearchListenerLeavesTheInputGradientAndClonesAlone(Subject subject) {
    Model net = subject.searching(subject.stock(new Sgd(0.1)));
    EBSSearchListener mine =
        EBSSearchListener.builder(data(1)).budget(Budget.likeUniform(4)).build();
    if (!subject.graph) {
      MultiLayerNetwork stack = (MultiLayerNetwork) net;
      INDArray expected =
          stack
              .calculateGradients(batch(0).getFeatures(), batch(0).getLabels(), null, null)
              .getSecond();
      net.addListeners(mine);
      assertSame(
          stack
              .calculateGradients(batch(0).getFeatures(), batch(0).getLabels(), null, null)
              .getSecond(),
          expected);
      return;
    }
    net.addListeners(mine);
    subject.fit(net, data(1), 1);
    Model clone = subject.copy(net);
    assertThatThrownBy(() -> subject.fit(clone, data(1), 1)).hasMessageContaining("setListeners");

    clone.setListeners(EBSSearchListener.builder(data(1)).budget(Budget.likeUniform(4)).build());
    subject.fit(clone, data(1), 1);
    subject.fit(net, data(1), 1);
    assertThat(mine.history()).last().extracting(SearchSnapshot::step).isEqualTo(2L);
  }
}
