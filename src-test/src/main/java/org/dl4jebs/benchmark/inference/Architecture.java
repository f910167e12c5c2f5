package org.dl4jebs.benchmark.inference;

import static java.util.Objects.requireNonNull;

import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.weights.WeightInitRelu;
import org.deeplearning4j.zoo.model.ResNet50;
import org.deeplearning4j.zoo.model.SqueezeNet;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.zoo.MobileNet;
import org.dl4jebs.zoo.ResNet;
import org.nd4j.linalg.activations.impl.ActivationIdentity;

/** The networks that the benchmark times, with seeded weights. */
enum Architecture {
  RESNET18("ResNet-18", 224),
  RESNET20("ResNet-20", 32),
  MOBILENET_QUARTER("MobileNet 0.25", 224),
  MOBILENET("MobileNet 1.0", 224),
  MOBILENET_V2("MobileNetV2", 224),
  SQUEEZENET("SqueezeNet", 227),
  RESNET50("ResNet50", 224);

  final String title;
  final int side;

  Architecture(String title, int side) {
    this.title = title;
    this.side = side;
  }

  ComputationGraph build() {
    switch (this) {
      case RESNET18:
        return ResNet.builder(18).seed(1).build().init();
      case RESNET20:
        return ResNet.builder(20).seed(1).build().init();
      case MOBILENET_QUARTER:
        return MobileNet.builder(1).width(0.25).seed(1).build().init();
      case MOBILENET:
        return MobileNet.builder(1).seed(1).build().init();
      case MOBILENET_V2:
        return MobileNet.builder(2).seed(1).build().init();
      case SQUEEZENET:
        return withoutSigmoids(SqueezeNet.builder().numClasses(1000).seed(1).build().init());
      case RESNET50:
        return ResNet50.builder()
            .numClasses(1000)
            .weightInit(new WeightInitRelu())
            .seed(1)
            .build()
            .init();
    }
    throw new AssertionError(this);
  }

  /**
   * The zoo's convolutions inherit a sigmoid before their ReLUs, which the published network lacks.
   */
  private static ComputationGraph withoutSigmoids(ComputationGraph net) {
    Network.of(net)
        .nodesOf(ConvolutionLayer.class)
        .forEach(
            node ->
                ((ConvolutionLayer) requireNonNull(node.config()))
                    .setActivationFn(new ActivationIdentity()));
    return net;
  }
}
