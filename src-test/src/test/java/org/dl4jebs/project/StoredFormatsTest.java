package org.dl4jebs.project;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Random;
import java.util.concurrent.CancellationException;
import java.util.function.BooleanSupplier;
import org.deeplearning4j.datasets.iterator.utilty.ListDataSetIterator;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.EBSConv2D;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.search.Batches;
import org.dl4jebs.search.Budget;
import org.dl4jebs.search.Recipe;
import org.dl4jebs.search.SearchResult;
import org.dl4jebs.search.SearchSnapshot;
import org.dl4jebs.search.Trainer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.ops.transforms.Transforms;

/**
 * Files written in each version of each format, which every later release has to open. Never remake
 * them: a new version gets files of its own.
 */
class StoredFormatsTest {
  static Path stored(String name) {
    try {
      return Path.of(StoredFormatsTest.class.getResource(name).toURI());
    } catch (URISyntaxException e) {
      throw new IllegalStateException(e);
    }
  }

  /** Two batches of four 6x6 images. */
  static DataSetIterator data() {
    INDArray images =
        Nd4j.createFromArray(new Random(1).doubles(8 * 2 * 36, -1, 1).toArray())
            .castTo(DataType.FLOAT)
            .reshape(8, 2, 6, 6);
    return new ListDataSetIterator<>(
        new DataSet(images, Nd4j.tile(Nd4j.eye(2).castTo(DataType.FLOAT), 4, 1)).asList(), 4);
  }

  static SearchResult search(Model net, Path checkpoint, BooleanSupplier stop) throws IOException {
    return Trainer.builder(Recipe.read(stored("recipe-v1.json")))
        .checkpoint(checkpoint, true)
        .stopWhen(stop)
        .build()
        .search(net, Batches.of(data()), Batches.of(data()), Budget.likeUniform(3));
  }

  private static ComputationGraph model() throws IOException {
    return ComputationGraph.load(stored("searching-v1.zip").toFile(), true);
  }

  @Test
  void aModelWithEveryKindOfLayerGivesWhatItGave() throws IOException {
    ComputationGraph net = model();
    assertThat(Network.of(net).nodes())
        .map(
            node ->
                (node.config() == null ? node.vertex() : node.config()).getClass().getSimpleName())
        .contains(
            "EBSConv2D",
            "EBSActivation",
            "FusedConvolutionLayer",
            "FusedBatchNormalization",
            "FusedActivationLayer",
            "FusedSubsamplingLayer",
            "FusedGlobalPoolingLayer",
            "FusedElementWiseVertex");
    assertThat(net.outputSingle(data().next().getFeatures()).getColumn(0).toDoubleVector())
        .containsExactly(new double[] {0.61487, 0.58372, 0.58076, 0.58239}, within(1e-4));
  }

  /**
   * Depthwise and pruned dense layers with learned grids, at 3 and 4 bits, and their packed forms.
   */
  @ParameterizedTest
  @ValueSource(strings = {"learned-v2.zip", "packed-v2.zip"})
  void version2ModelsGiveWhatTheyGave(String name) throws IOException {
    INDArray image = Transforms.sin(Nd4j.arange(192).castTo(DataType.FLOAT)).reshape(1, 3, 8, 8);
    assertThat(
            ComputationGraph.load(stored(name).toFile(), false)
                .outputSingle(image)
                .toDoubleVector())
        .containsExactly(new double[] {0.25369, 0.54282, 0.20349}, within(1e-4));
  }

  @Test
  void eachRecipeKeepsItsQuantizer() throws IOException {
    assertThat(Recipe.read(stored("recipe-v2.json")).toString()).contains("\"learned\"");
    assertThat(Recipe.read(stored("recipe-v1.json")).toString()).contains("\"perChannel\"");
  }

  @Test
  void aPlanStillApplies() throws IOException {
    ComputationGraph net = model();
    BitwidthPlan.read(stored("plan-v1.json")).applyTo(net);
    assertThat(((EBSConv2D) Network.of(net).node("perChannel").config()).fixedBits())
        .contains(Bits.of(2, 3));
  }

  @Test
  void aSearchResumesFromItsCheckpointUnderItsRecipe(@TempDir Path folder) throws IOException {
    Path checkpoint = Files.copy(stored("search-v1.checkpoint"), folder.resolve("checkpoint"));
    ComputationGraph net = model();
    assertThatThrownBy(() -> search(net, checkpoint, () -> true))
        .isInstanceOf(CancellationException.class)
        .hasMessageContaining("after step 3 of 4");
    assertThat(net.params().norm1Number().doubleValue()).isCloseTo(45.8684, within(1e-3));
    assertThat(search(model(), checkpoint, () -> false).history())
        .map(SearchSnapshot::step)
        .containsExactly(0L, 1L, 2L, 3L, 4L);
  }
}
