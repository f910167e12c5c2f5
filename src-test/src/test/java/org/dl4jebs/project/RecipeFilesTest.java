package org.dl4jebs.project;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.deeplearning4j.datasets.iterator.utilty.ListDataSetIterator;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.EBSConv2D;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.layers.WeightQuantizer;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.search.Recipe;
import org.dl4jebs.search.SearchMode;
import org.dl4jebs.zoo.ResNet;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;

class RecipeFilesTest {
  @TempDir Path folder;

  private Recipe read(String json) throws IOException {
    return Recipe.read(Files.writeString(folder.resolve("mine.json"), json));
  }

  @Test
  void zooConfigsOffersTheDefaultFileWithEveryKey() throws IOException {
    try (InputStream in =
        Recipe.class.getResourceAsStream("/org/dl4jebs/zoo/recipes/default.json")) {
      assertThat(new String(in.readAllBytes(), StandardCharsets.UTF_8))
          .isEqualTo(Recipe.defaults().toString());
    }
    assertThat(Recipe.named("Default")).isEqualTo(Recipe.defaults());
  }

  @Test
  void thePaperRecipeConvertsAsThePaperDoes() {
    Recipe paper = Recipe.named("paper");
    ComputationGraph net =
        Ebs.convert(
            ResNet.builder(8).inputShape(3, 8, 8).build().init(), noise(), paper.conversion());
    EBSConv2D layer = (EBSConv2D) Network.of(net).node("layer2_0_conv1").config();
    assertThat(layer.getWeightQuantizer()).isEqualTo(WeightQuantizer.TANH);
    assertThat(layer.getGain()).isEqualTo(1);
    assertThat(net.getParam("layer2_0_conv1_clip").getDouble(0)).isEqualTo(6);
    assertThat(
            List.of(
                paper.search().epochs(),
                paper.retrain().epochs(),
                Recipe.named("paper-imagenet").searchClasses()))
        .containsExactly(60, 300, 40);
    for (String name : List.of("paper", "paper-imagenet")) {
      assertThat(Recipe.named(name).withoutAuto())
          .as("nothing is automatic")
          .isEqualTo(Recipe.named(name));
    }
  }

  @Test
  void aFileFromBeforeTuningStillTunesNothingAndAlwaysRetrains() throws IOException {
    Recipe earlier = read("{\"formatVersion\": 2}");
    assertThat(earlier.tunedExamples()).isZero();
    assertThat(earlier.retrainsOnlyIfItPays()).isFalse();
    assertThat(earlier.retrain().epochs()).isEqualTo(10);
    assertThat(read(earlier.toString())).isEqualTo(earlier);
    assertThat(read("{}").tunedExamples()).isPositive();
  }

  @Test
  void layerRulesPinAndNarrow() throws IOException {
    Recipe recipe =
        read(
            "{\"Convert\": {\"WEIGHTBITS\": [4, 2], \"layers\": [{\"name\": \"layer1*\","
                + " \"weightBits\": 32, \"activationBits\": 32},{\"Name\": \"layer2_0_conv1\","
                + " \"weightBits\": 8, \"activationBits\": 4}, {\"name\": \"layer3*\","
                + " \"activationBits\": [6, 7]}]}, \"search\": {\"mode\": \"STO\"}}");
    assertThat(read(recipe.toString())).isEqualTo(recipe);
    assertThat(recipe.mode()).isEqualTo(SearchMode.STO);
    Network net =
        Network.of(
            Ebs.convert(
                ResNet.builder(8).inputShape(3, 8, 8).build().init(),
                noise(),
                recipe.conversion()));
    assertThat(net.node("layer1_0_conv2").config()).isInstanceOf(ConvolutionLayer.class);
    assertThat(((EBSConv2D) net.node("layer2_0_conv1").config()).fixedBits())
        .contains(Bits.of(8, 4));
    EBSConv2D narrowed = (EBSConv2D) net.node("layer3_0_conv2").config();
    assertThat(narrowed.getWeightCandidates()).containsExactly(2, 4);
    assertThat(narrowed.getActivationCandidates()).containsExactly(6, 7);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "{\"serch\": {}}|did you mean 'search'",
        "{\"search\": {\"epoch\": 3}}|did you mean 'epochs'",
        "{\"search\": {\"mode\": \"dett\"}}|did you mean 'det'",
        "{\"retrain\": {\"batchSize\": 0}}|retrain.batchSize must be from 1",
        "{\"retrain\": {\"learningRate\": \"0,01\"}}|must be a number",
        "{\"convert\": {\"calibrate\": null}}|convert.calibrate",
        "{\"convert\": {\"layers\": [{\"name\": \"a\", \"weightBits\": 32}]}}|weightBits of 'a'",
        "{\"formatVersion\": 4}|upgrade",
      })
  void mistakesNameTheFileAndTheCause(String json, String message) {
    assertThatThrownBy(() -> read(json))
        .isInstanceOf(IOException.class)
        .hasMessageContainingAll("mine.json", message);
  }

  private static DataSetIterator noise() {
    return new ListDataSetIterator<>(
        new DataSet(Nd4j.randn(DataType.FLOAT, 4, 3, 8, 8), Nd4j.zeros(4, 10)).asList());
  }
}
