package org.dl4jebs.zoo;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.within;

import java.util.Map;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.graph.LayerVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

class ResNetTest {
  @ParameterizedTest
  @CsvSource({"20,40813184", "32,69124736", "56,125747840", "18,1814073344", "34,3663761408"})
  void hasThePublishedMultiplyAdds(int depth, long expected) {
    ResNet model = ResNet.builder(depth).build();
    int[] shape = model.inputShape();
    ComputationGraphConfiguration conf = model.conf();
    Map<String, InputType> outputs =
        conf.getLayerActivationTypes(InputType.convolutional(shape[1], shape[2], shape[0]));
    long macs = 0;
    for (String name : conf.getVertices().keySet()) {
      if (conf.getVertices().get(name) instanceof LayerVertex) {
        Layer layer = ((LayerVertex) conf.getVertices().get(name)).getLayerConf().getLayer();
        macs += macsPerOutput(layer) * outputs.get(name).arrayElementsPerExample();
      }
    }
    assertThat(macs).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource({"8", "18"})
  void takesAnyInputShapeAndClassCount(int depth) {
    ComputationGraph net = ResNet.builder(depth).inputShape(1, 28, 20).numClasses(7).build().init();
    INDArray scores = net.outputSingle(Nd4j.ones(2, 1, 28, 20));
    assertThat(scores.shape()).containsExactly(2, 7);
    assertThat(scores.sumNumber().doubleValue()).isCloseTo(2, within(1e-4));
  }

  @Test
  void theSeedDecidesTheWeights() {
    INDArray weights = ResNet.builder(8).seed(1).build().init().params();
    assertThat(ResNet.builder(8).seed(1).build().init().params()).isEqualTo(weights);
    assertThat(ResNet.builder(8).seed(2).build().init().params()).isNotEqualTo(weights);
  }

  @Test
  void refusesAnUnknownDepth() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> ResNet.builder(21))
        .withMessageContaining("20, 32 or 56");
  }

  private static long macsPerOutput(Layer layer) {
    if (layer instanceof ConvolutionLayer) {
      ConvolutionLayer convolution = (ConvolutionLayer) layer;
      return convolution.getNIn() * convolution.getKernelSize()[0] * convolution.getKernelSize()[1];
    }
    return layer instanceof OutputLayer ? ((OutputLayer) layer).getNIn() : 0;
  }
}
