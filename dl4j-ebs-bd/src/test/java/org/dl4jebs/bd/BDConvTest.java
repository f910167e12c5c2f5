package org.dl4jebs.bd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.deeplearning4j.nn.conf.CNN2DFormat.NCHW;
import static org.dl4jebs.bd.Networks.images;
import static org.dl4jebs.bd.Networks.output;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.dl4jebs.layers.EBSConv2D;
import org.dl4jebs.layers.ModelSummary;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

@Tag("any-backend")
class BDConvTest {
  private static EBSConv2D.Builder layer(int outputs, int weightBits, int activationBits) {
    return new EBSConv2D.Builder(3, 3)
        .nOut(outputs)
        .bits(weightBits, activationBits)
        .clip(2)
        .activation(Activation.RELU);
  }

  private static MultiLayerNetwork small() {
    return Networks.stack(
        NCHW, layer(6, 3, 4).signedInput(true).name("conv").build(), Networks.classifier());
  }

  @Test
  void everyPairOfBitwidthsFollowsTheFixedLayer() {
    for (int m = 1; m <= 8; m++) {
      for (int k = 1; k <= 8; k++) {
        CNN2DFormat format = CNN2DFormat.values()[k % 2];
        MultiLayerNetwork net =
            Networks.stack(
                format,
                layer(5, m, k)
                    .signedInput(m % 2 == 0)
                    .stride(2, 1)
                    .convolutionMode(ConvolutionMode.Same)
                    .build());
        INDArray images = images(3, format);
        assertThat(output(BdExport.toBdConv(net), images))
            .containsExactly(output(net, images), within(1e-5f));
      }
    }
  }

  @Test
  void takesImagesOfAnySizeAndSurvivesCloning() {
    MultiLayerNetwork net =
        Networks.stack(NCHW, layer(6, 2, 2).build(), Networks.convolution(2).build());
    MultiLayerNetwork packed = BdExport.toBdConv(net);
    for (INDArray images : List.of(images(2, NCHW), images(3, NCHW).reshape(1, 3, 11, 27))) {
      assertThat(output(packed, images)).containsExactly(output(net, images), within(1e-5f));
      assertThat(output(packed.clone(), images)).isEqualTo(output(packed, images));
    }
    assertThatThrownBy(() -> packed.output(Nd4j.zeros(1, 4, 9, 9)))
        .hasMessageContaining("3 channels");
  }

  @Test
  void holdsAndSavesLittleMoreThanItsBits(@TempDir Path folder) throws IOException {
    MultiLayerNetwork net =
        Networks.stack(
            NCHW,
            layer(256, 2, 2).build(),
            layer(256, 2, 2).build(),
            Networks.convolution(1).kernelSize(1, 1).build());
    BdExport.write(net, folder.resolve("m.zip"));
    assertThat(BdExport.toBdConv(net).numParams()).isEqualTo(257);
    assertThat(Files.size(folder.resolve("m.zip")))
        .isLessThan((256 + 3) * 256 * 9 * 2 / 8 + 12_000);
  }

  @Test
  void isPricedLikeTheLayerItCameFrom() {
    InputType input = InputType.convolutional(11, 9, 3);
    MultiLayerNetwork packed = BdExport.toBdConv(small());
    assertThat(ModelSummary.of(packed, input).toString())
        .isEqualTo(ModelSummary.of(small(), input).toString());
    assertThat(packed.summary(input)).contains("BDConv");
  }

  @Test
  void versionOneStillOpens() throws IOException {
    try (InputStream fixture = getClass().getResourceAsStream("bdconv-version-1.zip")) {
      MultiLayerNetwork net = ModelSerializer.restoreMultiLayerNetwork(fixture);
      assertThat(output(net, images(1, NCHW)))
          .containsExactly(
              new float[] {0.18654118f, 0.29822662f, 0.4910835f, 0.024148751f}, within(1e-5f));
    }
  }

  /** A grouped and a transposed layer, and what the network that they were packed from gave. */
  @Test
  void versionThreeStillOpens() throws IOException {
    try (InputStream fixture = getClass().getResourceAsStream("bdconv-version-3.zip")) {
      MultiLayerNetwork net = ModelSerializer.restoreMultiLayerNetwork(fixture);
      assertThat(output(net, Nd4j.createFromArray(1f, -2f, 0.5f, 3f).reshape(1, 4, 1, 1)))
          .containsExactly(
              new float[] {0.9381139f, 1.1926749f, 0.89992976f, -0.24559452f}, within(1e-5f));
    }
  }

  @Test
  void refusesTraining() {
    MultiLayerNetwork packed = BdExport.toBdConv(small());
    assertThatThrownBy(() -> packed.fit(images(2, NCHW), new int[] {0, 1}))
        .hasMessageContaining("inference only");
  }

  @Test
  void refusesDamagedOrNewerConfigurations() {
    String json = BdExport.toBdConv(small()).getLayerWiseConfigurations().toJson();
    Consumer<String> open =
        text -> new MultiLayerNetwork(MultiLayerConfiguration.fromJson(text)).init();
    assertThatThrownBy(() -> open.accept(json.replace("\"weightBits\" : 3", "\"weightBits\" : 4")))
        .hasMessageContaining("'conv' is damaged");
    assertThatThrownBy(
            () -> open.accept(json.replaceAll("\"formatVersion\" : \\d", "\"formatVersion\" : 4")))
        .hasMessageContaining("Upgrade");
  }
}
