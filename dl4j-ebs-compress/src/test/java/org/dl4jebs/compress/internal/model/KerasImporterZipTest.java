package org.dl4jebs.compress.internal.model;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.modelimport.keras.preprocessors.TensorFlowCnnToFeedForwardPreProcessor;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jebs.compress.internal.data.InputShape;
import org.dl4jebs.compress.internal.messages.Messages;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Zips saved after an import by older versions of DL4J name a class of its Keras importer. */
class KerasImporterZipTest {
  @Test
  @SuppressWarnings("deprecation")
  void theyStillOpen(@TempDir Path folder) throws IOException {
    MultiLayerNetwork saved =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder()
                .seed(1)
                .list()
                .layer(new ConvolutionLayer.Builder(2, 2).nIn(1).nOut(2).build())
                .layer(new OutputLayer.Builder().nIn(24).nOut(3).build())
                .inputPreProcessor(1, new TensorFlowCnnToFeedForwardPreProcessor(3, 4, 2))
                .build());
    saved.init();
    Path zip = folder.resolve("old.zip");
    saved.save(zip.toFile());
    InputOverrides overrides = new InputOverrides();
    overrides.shape = new InputShape(1, 4, 5);

    MultiLayerNetwork opened =
        (MultiLayerNetwork)
            new ModelLoader(overrides, 1, Messages.silent()).load(ModelSource.of(zip)).network();

    INDArray images = Nd4j.linspace(-3, 3, 40, saved.params().dataType()).reshape(2, 1, 4, 5);
    assertThat(opened.output(images)).isEqualTo(saved.output(images));
  }
}
