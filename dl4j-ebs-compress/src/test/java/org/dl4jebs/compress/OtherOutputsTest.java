package org.dl4jebs.compress;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.layers.CnnLossLayer;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.objdetect.Yolo2OutputLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.util.ModelSerializer;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.search.Recipe;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Networks whose outputs are not classes. Their random weights are as good a teacher as any. */
class OtherOutputsTest {
  private static final DataSet IMAGES = Stripes.images(1, Stripes.even(4, 40));
  private static final INDArray UNSEEN = Stripes.images(2, Stripes.even(4, 8)).getFeatures();

  @TempDir Path folder;

  private static ComputationGraph network(String kind) {
    GraphBuilder body = Stripes.body(1, false, Activation.RELU);
    if (kind.equals("embedding")) {
      // The engine has no layer normalization.
      return Stripes.init(
          body.appendLayer(
              "out",
              new DenseLayer.Builder()
                  .nOut(7)
                  .hasLayerNorm(true)
                  .activation(Activation.TANH)
                  .build()),
          "out");
    }
    body.removeVertex("pool")
        .addLayer("grid", new ConvolutionLayer.Builder(1, 1).nOut(7).build(), "features");
    if (kind.equals("map")) {
      return Stripes.init(body, "grid");
    }
    Layer head =
        kind.equals("segmenter")
            ? new CnnLossLayer.Builder(LossFunction.MCXENT).activation(Activation.SOFTMAX).build()
            : new Yolo2OutputLayer.Builder().boundingBoxPriors(Nd4j.ones(1, 2)).build();
    return Stripes.init(body.addLayer("out", head, "grid"), "out");
  }

  private static double error(ComputationGraph original, Model other) {
    return original.outputSingle(UNSEEN).distance2(((ComputationGraph) other).outputSingle(UNSEEN));
  }

  @ParameterizedTest
  @ValueSource(strings = {"embedding", "map", "segmenter", "detector"})
  void retrainingBringsTheOutputsNearerThanConversionDoes(String kind) throws IOException {
    ComputationGraph net = network(kind);
    Compressed small =
        Compressor.of(net)
            .data(Stripes.iterate(IMAGES))
            .target("2bit")
            .recipe(Recipe.defaults().with("convert.refit", false))
            .searchEpochs(1)
            .retrainEpochs(8)
            .out(folder)
            .run();
    Model converted =
        Ebs.convert(
            net, Stripes.iterate(IMAGES), Conversion.defaults().bits(Bits.of(2, 2)).refit(false));
    assertThat(error(net, small.network())).isLessThan(0.8 * error(net, converted));
    assertThat(small.top1()).isEmpty();

    boolean runs = !kind.equals("embedding");
    assertThat(folder.resolve(runs ? "model.ebs" : "model.packed.zip")).hasSize(small.sizeBytes());
    assertThat(small.warnings().stream().anyMatch(warning -> warning.contains("no model.ebs")))
        .isEqualTo(!runs);
    if (!runs) {
      assertThat(
              error(
                  (ComputationGraph) small.network(),
                  ModelSerializer.restoreComputationGraph(
                      folder.resolve("model.packed.zip").toFile())))
          .isLessThan(1e-3);
    }
  }
}
