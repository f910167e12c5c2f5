package org.dl4jebs.compress.internal.preparation;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.dl4jebs.bd.ChannelOrder;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.Resize;
import org.dl4jebs.bd.internal.image.Framing;
import org.dl4jebs.compress.internal.data.DecodedImages;
import org.dl4jebs.compress.internal.data.Examples;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.model.LoadedModel;

/** One way to turn images into a model's input. */
final class Preparation {
  private static final float[] IMAGENET_MEANS = {123.675f, 116.28f, 103.53f};
  private static final float[] IMAGENET_DEVIATIONS = {58.395f, 57.12f, 57.375f};
  private static final float[] CAFFE_MEANS = {123.68f, 116.779f, 103.939f};
  private static final int STATISTICS_SAMPLE = 256;

  final InputFormat format;

  /** A phrase for each part that was open. */
  final List<String> choices;

  private Preparation(InputFormat format, List<String> choices) {
    this.format = format;
    this.choices = choices;
  }

  static Preparation of(InputFormat format) {
    return new Preparation(format, List.of());
  }

  /**
   * Every usual way to fill in the open parts that these images can tell apart, commonest first.
   */
  static List<Preparation> candidates(
      InputFormat format, Set<LoadedModel.Part> open, Examples train) {
    Examples.Survey survey = train.survey();
    List<Preparation> ways = List.of(of(format));
    if (open.contains(LoadedModel.Part.RESIZE)
        && survey.sizes().stream().anyMatch(size -> isCropped(size, format))) {
      ways =
          expand(
              ways,
              way ->
                  Stream.of(
                      way.then(format.withResize(Resize.CROP), "cropped"),
                      way.then(format.withResize(Resize.STRETCH), "stretched")));
    }
    if (open.contains(LoadedModel.Part.CHANNEL_ORDER) && !survey.allGrey()) {
      ways =
          expand(
              ways,
              way ->
                  Stream.of(ChannelOrder.RGB, ChannelOrder.BGR)
                      .map(order -> way.then(way.format.withChannelOrder(order), order.name())));
    }
    if (open.contains(LoadedModel.Part.NORMALIZATION)) {
      ImageSet sample =
          new DecodedImages(train.limit(STATISTICS_SAMPLE), format, () -> {}).readable();
      ways = expand(ways, way -> way.normalizations(sample));
    }
    return ways;
  }

  private static boolean isCropped(List<Integer> size, InputFormat format) {
    return Framing.isLarge(format)
        ? !size.equals(List.of(format.height(), format.width()))
        : (long) size.get(0) * format.width() != (long) size.get(1) * format.height();
  }

  private static List<Preparation> expand(
      List<Preparation> ways, Function<Preparation, Stream<Preparation>> variants) {
    return ways.stream().flatMap(variants).collect(Collectors.toList());
  }

  private Stream<Preparation> normalizations(ImageSet sample) {
    List<Preparation> ways = new ArrayList<>();
    ways.add(normalized("pixels from 0 to 255", new float[] {0}, 1));
    ways.add(normalized("pixels from 0 to 1", new float[] {0}, 255));
    ways.add(normalized("pixels from -1 to 1", new float[] {127.5f}, 127.5f));
    if (format.channels() == 3) {
      ways.add(
          normalized(
              "ImageNet's mean and deviation",
              inOrder(IMAGENET_MEANS),
              inOrder(IMAGENET_DEVIATIONS)));
      ways.add(normalized("Caffe's mean", inOrder(CAFFE_MEANS), 1));
    }
    if (sample.size() > 0) {
      // The sample was decoded as a crop, whatever this way does.
      InputFormat own = sample.standardizing(format);
      ways.add(normalized("the data's own mean and deviation", own.mean(), own.deviation()));
    }
    return ways.stream();
  }

  private float[] inOrder(float[] rgb) {
    return format.channelOrder() == ChannelOrder.BGR ? new float[] {rgb[2], rgb[1], rgb[0]} : rgb;
  }

  private Preparation normalized(String name, float[] means, float... deviations) {
    return then(Inputs.normalized(format, means, deviations), name);
  }

  private Preparation then(InputFormat changed, String choice) {
    List<String> all = new ArrayList<>(choices);
    all.add(0, choice);
    return new Preparation(changed, all);
  }
}
