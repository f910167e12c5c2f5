package org.dl4jebs.compress.internal.model;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CancellationException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.weights.WeightInitRelu;
import org.deeplearning4j.zoo.PretrainedType;
import org.deeplearning4j.zoo.ZooModel;
import org.deeplearning4j.zoo.model.AlexNet;
import org.deeplearning4j.zoo.model.Darknet19;
import org.deeplearning4j.zoo.model.FaceNetNN4Small2;
import org.deeplearning4j.zoo.model.InceptionResNetV1;
import org.deeplearning4j.zoo.model.LeNet;
import org.deeplearning4j.zoo.model.ResNet50;
import org.deeplearning4j.zoo.model.SimpleCNN;
import org.deeplearning4j.zoo.model.SqueezeNet;
import org.deeplearning4j.zoo.model.TinyYOLO;
import org.deeplearning4j.zoo.model.UNet;
import org.deeplearning4j.zoo.model.VGG16;
import org.deeplearning4j.zoo.model.VGG19;
import org.deeplearning4j.zoo.model.Xception;
import org.deeplearning4j.zoo.model.YOLO2;
import org.dl4jebs.bd.ChannelOrder;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.Resize;
import org.dl4jebs.compress.internal.data.InputShape;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.zoo.ImageNet;
import org.dl4jebs.zoo.MobileNet;
import org.dl4jebs.zoo.Pretrained;
import org.dl4jebs.zoo.ResNet;
import org.nd4j.linalg.factory.Nd4j;

/**
 * An architecture that {@code zoo:NAME} can name, with fresh weights, or {@code zoo:NAME/imagenet}
 * with its published ones.
 */
final class Zoo {
  private static final String PREFIX = "zoo:";
  private static final String WEIGHTS = "/imagenet";
  private static final Map<String, Zoo> BY_NAME = catalogue();

  final InputShape usualShape;
  final int usualClassCount;
  private final Factory factory;

  private Zoo(int channels, int side, int usualClassCount, Factory factory) {
    this.usualShape = new InputShape(channels, side, side);
    this.usualClassCount = usualClassCount;
    this.factory = factory;
  }

  static boolean isNamedBy(String argument) {
    return argument.toLowerCase(Locale.ROOT).startsWith(PREFIX);
  }

  static boolean namesWeights(String argument) {
    return argument.contains("/");
  }

  /** The published network, downloaded if need be, with its preparation and class names. */
  static StoredModel pretrained(String argument, Messages messages) throws IOException {
    Zoo zoo = named(argument);
    if (!argument.substring(argument.indexOf('/')).equalsIgnoreCase(WEIGHTS) || !zoo.hasWeights()) {
      throw Code.BAD_MODEL
          .because(
              "%s names no published weights. Use zoo:NAME%s, with one of %s.",
              argument,
              WEIGHTS,
              BY_NAME.entrySet().stream()
                  .filter(entry -> entry.getValue().hasWeights())
                  .map(Map.Entry::getKey)
                  .collect(Collectors.joining(", ")))
          .refusal();
    }
    Pretrained weights = Pretrained.of(zoo.usual(), PretrainedType.IMAGENET);
    AtomicInteger noted = new AtomicInteger(-1);
    Model network =
        weights.load(
            share -> {
              if (messages.isStopRequested()) {
                throw new CancellationException("Stopped while downloading " + argument);
              }
              int quarters = (int) (4 * share);
              if (noted.getAndSet(quarters) != quarters) {
                messages.note("Downloading " + argument + ": " + 25 * quarters + " %.");
              }
            });
    InputFormat format =
        Inputs.normalized(
            Inputs.inOrder(
                zoo.usualShape.rawFormat(false),
                weights.isBgr() ? ChannelOrder.BGR : ChannelOrder.RGB),
            weights.normalizer().getMean().toFloatVector(),
            weights.normalizer().getStd().toFloatVector());
    // A detector has to see the whole picture.
    Resize resize =
        zoo.usualClassCount == ImageNet.classNames().size() ? Resize.CROP : Resize.STRETCH;
    return new StoredModel(
        network, null, null, new Description(format.withResize(resize), weights.classNames()));
  }

  private ZooModel<?> usual() {
    return factory.create(usualClassCount, 0);
  }

  private boolean hasWeights() {
    return Pretrained.exists(usual(), PretrainedType.IMAGENET);
  }

  static Zoo named(String argument) {
    String name = argument.substring(PREFIX.length()).replaceAll("[-_ ]|/.*", "");
    return BY_NAME.entrySet().stream()
        .filter(entry -> entry.getKey().equalsIgnoreCase(name))
        .map(Map.Entry::getValue)
        .findAny()
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    argument
                        + " is not in the zoo. Use one of "
                        + String.join(", ", BY_NAME.keySet())
                        + "."));
  }

  Model create(InputShape shape, int classCount, long seed) {
    Nd4j.getRandom().setSeed(seed);
    ZooModel<?> model = factory.create(classCount, seed);
    // DL4J's own models take the width before the height.
    int[] sizes =
        model instanceof ResNet || model instanceof MobileNet
            ? new int[] {shape.channels(), shape.height(), shape.width()}
            : new int[] {shape.channels(), shape.width(), shape.height()};
    model.setInputShape(new int[][] {sizes});
    return model.init();
  }

  private static Map<String, Zoo> catalogue() {
    Map<String, Zoo> zoo = new LinkedHashMap<>();
    for (int depth : new int[] {8, 14, 20, 32, 44, 56, 110}) {
      zoo.put("resnet" + depth, new Zoo(3, 32, 10, resNet(depth)));
    }
    zoo.put("resnet18", new Zoo(3, 224, 1000, resNet(18)));
    zoo.put("resnet34", new Zoo(3, 224, 1000, resNet(34)));
    // The zoo's default deviation of 0.5 makes this network overflow before it has learned
    // anything.
    zoo.put(
        "ResNet50",
        new Zoo(
            3,
            224,
            1000,
            (n, seed) ->
                ResNet50.builder()
                    .numClasses(n)
                    .seed(seed)
                    .weightInit(new WeightInitRelu())
                    .build()));
    zoo.put(
        "AlexNet",
        new Zoo(3, 224, 1000, (n, seed) -> AlexNet.builder().numClasses(n).seed(seed).build()));
    zoo.put(
        "Darknet19",
        new Zoo(3, 224, 1000, (n, seed) -> Darknet19.builder().numClasses(n).seed(seed).build()));
    zoo.put(
        "FaceNetNN4Small2",
        new Zoo(
            3, 96, 1000, (n, seed) -> FaceNetNN4Small2.builder().numClasses(n).seed(seed).build()));
    zoo.put(
        "InceptionResNetV1",
        new Zoo(
            3,
            160,
            1000,
            (n, seed) -> InceptionResNetV1.builder().numClasses(n).seed(seed).build()));
    zoo.put(
        "MobileNet",
        new Zoo(3, 224, 1000, (n, seed) -> MobileNet.builder(1).numClasses(n).seed(seed).build()));
    zoo.put(
        "MobileNetV2",
        new Zoo(3, 224, 1000, (n, seed) -> MobileNet.builder(2).numClasses(n).seed(seed).build()));
    zoo.put(
        "LeNet", new Zoo(1, 28, 10, (n, seed) -> LeNet.builder().numClasses(n).seed(seed).build()));
    zoo.put(
        "SimpleCNN",
        new Zoo(3, 48, 10, (n, seed) -> SimpleCNN.builder().numClasses(n).seed(seed).build()));
    zoo.put(
        "SqueezeNet",
        new Zoo(3, 227, 1000, (n, seed) -> SqueezeNet.builder().numClasses(n).seed(seed).build()));
    zoo.put(
        "TinyYOLO",
        new Zoo(3, 416, 20, (n, seed) -> TinyYOLO.builder().numClasses(n).seed(seed).build()));
    zoo.put(
        "UNet", new Zoo(3, 512, 1, (n, seed) -> UNet.builder().numClasses(n).seed(seed).build()));
    zoo.put(
        "VGG16",
        new Zoo(3, 224, 1000, (n, seed) -> VGG16.builder().numClasses(n).seed(seed).build()));
    zoo.put(
        "VGG19",
        new Zoo(3, 224, 1000, (n, seed) -> VGG19.builder().numClasses(n).seed(seed).build()));
    zoo.put(
        "Xception",
        new Zoo(3, 299, 1000, (n, seed) -> Xception.builder().numClasses(n).seed(seed).build()));
    zoo.put(
        "YOLO2",
        new Zoo(3, 608, 80, (n, seed) -> YOLO2.builder().numClasses(n).seed(seed).build()));
    return zoo;
  }

  private static Factory resNet(int depth) {
    return (classCount, seed) -> ResNet.builder(depth).numClasses(classCount).seed(seed).build();
  }

  private interface Factory {
    ZooModel<?> create(int classCount, long seed);
  }
}
