package org.dl4jebs.zoo;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.DoubleConsumer;
import org.deeplearning4j.common.resources.DL4JResources;
import org.deeplearning4j.common.resources.ResourceType;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.deeplearning4j.zoo.PretrainedType;
import org.deeplearning4j.zoo.ZooModel;
import org.nd4j.linalg.dataset.api.preprocessor.NormalizerStandardize;
import org.nd4j.linalg.factory.Nd4j;
import org.slf4j.LoggerFactory;

/**
 * A zoo model's published weights, with the preparation of images that they were trained on.
 *
 * <pre>{@code
 * Pretrained imageNet = Pretrained.of(ResNet.builder(18).build(), PretrainedType.IMAGENET);
 * Model net = imageNet.load();
 * photos.setPreProcessor(imageNet.normalizer()); // from 0 to 255, and RGB unless isBgr()
 * }</pre>
 *
 * <p>Files are kept where DL4J keeps its own, in {@code ~/.deeplearning4j/models}. ResNet-18's
 * comes from the Hugging Face hub, or the mirror that {@code HF_ENDPOINT} names.
 */
public final class Pretrained {
  /** How a family of networks takes its pixels. */
  @SuppressWarnings("ImmutableEnumChecker") // The arrays are only ever copied.
  private enum Pixels {
    TORCH(false, new float[] {123.675f, 116.28f, 103.53f}, new float[] {58.395f, 57.12f, 57.375f}),
    CAFFE(true, new float[] {103.939f, 116.779f, 123.68f}, new float[] {1, 1, 1}),
    INCEPTION(false, new float[] {127.5f, 127.5f, 127.5f}, new float[] {127.5f, 127.5f, 127.5f}),
    DARKNET(false, new float[] {0, 0, 0}, new float[] {255, 255, 255});

    final boolean bgr;
    final float[] mean;
    final float[] deviation;

    Pixels(boolean bgr, float[] mean, float[] deviation) {
      this.bgr = bgr;
      this.mean = mean;
      this.deviation = deviation;
    }
  }

  private static final Map<String, Pixels> BY_MODEL =
      Map.of(
          "resnet18", Pixels.TORCH,
          "resnet50", Pixels.CAFFE,
          "vgg16", Pixels.CAFFE,
          "vgg19", Pixels.CAFFE,
          "squeezenet", Pixels.CAFFE,
          "xception", Pixels.INCEPTION,
          "darknet19", Pixels.DARKNET,
          "tinyyolo", Pixels.DARKNET,
          "yolo2", Pixels.DARKNET);

  private final ZooModel<?> model;
  private final PretrainedType type;
  private final Pixels pixels;

  private Pretrained(ZooModel<?> model, PretrainedType type, Pixels pixels) {
    this.model = model;
    this.type = type;
    this.pixels = pixels;
  }

  /** Whether {@link #of} takes them. */
  public static boolean exists(ZooModel<?> model, PretrainedType type) {
    return type == PretrainedType.IMAGENET
        && BY_MODEL.containsKey(model.modelName())
        && model.pretrainedAvailable(type);
  }

  /**
   * Downloads nothing yet.
   *
   * @throws UnsupportedOperationException if there are no such weights, as DL4J's zoo does
   */
  public static Pretrained of(ZooModel<?> model, PretrainedType type) {
    if (!exists(model, type)) {
      throw new UnsupportedOperationException(
          "There are no "
              + type
              + " weights for this "
              + model.modelName()
              + ". There are IMAGENET weights for ResNet-18 with 3 channels and 1,000 classes, and"
              + " for DL4J's ResNet50, VGG16, VGG19, SqueezeNet, Xception, Darknet19, TinyYOLO and"
              + " YOLO2.");
    }
    return new Pretrained(model, type, requireNonNull(BY_MODEL.get(model.modelName())));
  }

  /** As {@link #load(DoubleConsumer)}, and logs each tenth of a download. */
  public Model load() throws IOException {
    AtomicInteger logged = new AtomicInteger(-1);
    return load(
        share -> {
          int tenths = (int) (10 * share);
          if (logged.getAndSet(tenths) != tenths) {
            LoggerFactory.getLogger(Pretrained.class)
                .info("Downloading {}: {} %", model.modelName(), 10 * tenths);
          }
        });
  }

  /**
   * The network, which is downloaded unless a sound copy is cached.
   *
   * @param progress hears what share of a download is done, and may throw to stop it
   * @throws IOException if the download fails or has the wrong checksum, with what to do instead
   */
  public Model load(DoubleConsumer progress) throws IOException {
    String url = requireNonNull(model.pretrainedUrl(type));
    Path file =
        DL4JResources.getDirectory(ResourceType.ZOO_MODEL, model.modelName())
            .toPath()
            .resolve(url.substring(url.lastIndexOf('/') + 1));
    if (model instanceof ResNet) {
      Download.fetch(
          url,
          file,
          Download.sha256(ResNet.HUB_SHA_256),
          "The variable HF_ENDPOINT can name a mirror.",
          progress);
      return ((ResNet) model).init(file);
    }
    Download.fetch(
        url,
        file,
        Download.adler32(model.pretrainedChecksum(type)),
        "The system property org.deeplearning4j.resources.baseurl can name a mirror.",
        progress);
    return model.modelType() == MultiLayerNetwork.class
        ? ModelSerializer.restoreMultiLayerNetwork(file.toFile(), false)
        : ModelSerializer.restoreComputationGraph(file.toFile(), false);
  }

  /** Whether the channels are blue, green and red, as DataVec loads them. If not, they are RGB. */
  public boolean isBgr() {
    return pixels.bgr;
  }

  /** For pixels from 0 to 255, in the network's order of channels. */
  public NormalizerStandardize normalizer() {
    return new NormalizerStandardize(
        Nd4j.createFromArray(new float[][] {pixels.mean}),
        Nd4j.createFromArray(new float[][] {pixels.deviation}));
  }

  /** Empty for Darknet's networks, whose classes are others or in another order. */
  public List<String> classNames() {
    return pixels == Pixels.DARKNET ? List.of() : ImageNet.classNames();
  }
}
