package org.dl4jebs.compress.internal.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpServer;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.zip.Adler32;
import org.deeplearning4j.common.resources.DL4JResources;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.util.ModelSerializer;
import org.deeplearning4j.zoo.PretrainedType;
import org.deeplearning4j.zoo.model.VGG16;
import org.dl4jebs.bd.ChannelOrder;
import org.dl4jebs.compress.internal.messages.Messages;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ZooTest {
  private static final int ADLER_MODULUS = 65_521;

  private static ImageModel load(String name) throws IOException {
    return new ModelLoader(new InputOverrides(), 1, Messages.silent())
        .load(ModelSource.parse(name));
  }

  @Test
  void dl4jsWeightsComeWithTheirPreparationAndClassNames(@TempDir File cache) throws IOException {
    ComputationGraph standIn =
        new ComputationGraph(
            new NeuralNetConfiguration.Builder()
                .graphBuilder()
                .addInputs("in")
                .setInputTypes(InputType.convolutional(224, 224, 3))
                .appendLayer("conv", new ConvolutionLayer.Builder(3, 3).nOut(2).build())
                .appendLayer("pool", new GlobalPoolingLayer())
                .appendLayer("out", new OutputLayer.Builder().nOut(1000).build())
                .setOutputs("out")
                .build());
    standIn.init();
    ByteArrayOutputStream zip = new ByteArrayOutputStream();
    ModelSerializer.writeModel(standIn, zip, false);
    padTo(VGG16.builder().build().pretrainedChecksum(PretrainedType.IMAGENET), zip);
    HttpServer server = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
    server.createContext(
        "/models/",
        exchange -> {
          exchange.sendResponseHeaders(200, zip.size());
          zip.writeTo(exchange.getResponseBody());
          exchange.close();
        });
    server.start();
    String address = DL4JResources.getBaseDownloadURL();
    File directory = DL4JResources.getBaseDirectory();
    DL4JResources.setBaseDownloadURL("http://127.0.0.1:" + server.getAddress().getPort() + "/");
    DL4JResources.setBaseDirectory(cache);
    try {
      ImageModel model = load("zoo:vgg16/ImageNet");
      assertThat(model.network().params()).isEqualTo(standIn.params());
      assertThat(model.format().channelOrder()).isEqualTo(ChannelOrder.BGR);
      assertThat(model.format().mean()).containsExactly(103.939f, 116.779f, 123.68f);
      assertThat(model.format().height()).isEqualTo(224);
      assertThat(model.classNames()).hasSize(1000).startsWith("tench");
      assertThatThrownBy(() -> load("zoo:VGG19/imagenet")).hasMessageContaining("wrong checksum");
    } finally {
      DL4JResources.setBaseDownloadURL(address);
      DL4JResources.setBaseDirectory(directory);
      server.stop(0);
    }
  }

  /** Appends bytes, which a zip's reader ignores, until the stand-in has the real file's sum. */
  private static void padTo(long checksum, ByteArrayOutputStream file) {
    int missing = Math.floorMod((checksum & 0xffff) - 1 - (adler(file) & 0xffff), ADLER_MODULUS);
    for (; missing > 0; missing -= 255) {
      file.write(Math.min(255, missing));
    }
    // A one adds 1 to the low half, and its distance from the end to the high half.
    byte[] tail = new byte[ADLER_MODULUS];
    tail[Math.floorMod((adler(file) >> 16) - (checksum >> 16), ADLER_MODULUS)] = 1;
    file.writeBytes(tail);
  }

  private static long adler(ByteArrayOutputStream file) {
    Adler32 sum = new Adler32();
    sum.update(file.toByteArray());
    return sum.getValue();
  }

  @Test
  void weightsThatDoNotExistAreRefusedWithThoseThatDo() {
    for (String name : new String[] {"zoo:resnet20/imagenet", "zoo:resnet18/cifar10"}) {
      assertThatThrownBy(() -> load(name))
          .hasMessageContaining("no published weights")
          .hasMessageContaining("resnet18, ResNet50");
    }
  }
}
