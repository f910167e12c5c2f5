package org.dl4jebs.models;

import java.nio.file.Path;
import java.util.List;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.graph.LayerVertex;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.modelimport.keras.KerasModelImport;
import org.deeplearning4j.zoo.model.AlexNet;
import org.deeplearning4j.zoo.model.FaceNetNN4Small2;
import org.deeplearning4j.zoo.model.InceptionResNetV1;
import org.deeplearning4j.zoo.model.LeNet;
import org.deeplearning4j.zoo.model.ResNet50;
import org.deeplearning4j.zoo.model.SimpleCNN;
import org.deeplearning4j.zoo.model.SqueezeNet;
import org.deeplearning4j.zoo.model.TinyYOLO;
import org.deeplearning4j.zoo.model.UNet;
import org.deeplearning4j.zoo.model.VGG16;
import org.deeplearning4j.zoo.model.Xception;
import org.deeplearning4j.zoo.model.YOLO2;
import org.dl4jebs.zoo.MobileNet;
import org.dl4jebs.zoo.ResNet;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.lossfunctions.LossFunctions;

/** Untrained networks by name: DL4J's zoo, this project's, and a Keras import. */
final class NamedNetworks {
  static final int CLASSES = 10;

  private NamedNetworks() {}

  static Model build(String name, int size) throws Exception {
    int[] shape = {3, size, size};
    switch (name) {
      case "ResNet50":
        return ResNet50.builder().numClasses(CLASSES).inputShape(shape).build().init();
      case "VGG16":
        return VGG16.builder().numClasses(CLASSES).inputShape(shape).build().init();
      case "SqueezeNet":
        return SqueezeNet.builder().numClasses(CLASSES).inputShape(shape).build().init();
      case "TinyYOLO":
        return TinyYOLO.builder().numClasses(CLASSES).inputShape(shape).build().init();
      case "LeNet":
        return LeNet.builder().numClasses(CLASSES).inputShape(shape).build().init();
      case "AlexNet":
        return AlexNet.builder().numClasses(CLASSES).inputShape(shape).build().init();
      case "SimpleCNN":
        return SimpleCNN.builder().numClasses(CLASSES).inputShape(shape).build().init();
      case "UNet":
        return UNet.builder().inputShape(shape).build().init();
      case "Xception":
        return Xception.builder().numClasses(CLASSES).inputShape(shape).build().init();
      case "YOLO2":
        return YOLO2.builder().numClasses(CLASSES).inputShape(shape).build().init();
      case "FaceNetNN4Small2":
        return FaceNetNN4Small2.builder().numClasses(CLASSES).inputShape(shape).build().init();
      case "InceptionResNetV1":
        return InceptionResNetV1.builder().numClasses(CLASSES).inputShape(shape).build().init();
      case "MobileNetV2":
        return MobileNet.builder(2)
            .width(0.25)
            .numClasses(CLASSES)
            .inputShape(shape)
            .build()
            .init();
      case "Keras":
        return keras();
      default:
        return ResNet.builder(8).inputShape(3, size, size).build().init();
    }
  }

  private static Model keras() throws Exception {
    Path json = Path.of(NamedNetworks.class.getResource("keras-model.json").toURI());
    ComputationGraphConfiguration conf =
        KerasModelImport.importKerasModelConfiguration(json.toString(), false);
    // A configuration alone has no loss.
    Layer loss =
        new LossLayer.Builder(LossFunctions.LossFunction.MCXENT)
            .name("loss")
            .activation(Activation.SOFTMAX)
            .build();
    conf.getVertices()
        .put(
            "loss",
            new LayerVertex(new NeuralNetConfiguration.Builder().layer(loss).build(), null));
    conf.getVertexInputs().put("loss", List.of("scores"));
    conf.setNetworkOutputs(List.of("loss"));
    ComputationGraph imported = new ComputationGraph(conf);
    imported.init();
    return imported;
  }
}
