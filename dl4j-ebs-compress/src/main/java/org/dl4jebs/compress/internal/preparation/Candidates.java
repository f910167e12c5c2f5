package org.dl4jebs.compress.internal.preparation;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.dl4jebs.bd.ChannelOrder;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.Resize;
import org.dl4jebs.bd.ResizeFilter;
import org.dl4jebs.bd.internal.image.Framing;
import org.dl4jebs.compress.internal.data.DecodedImages;
import org.dl4jebs.compress.internal.data.Examples;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.model.Framework;
import org.dl4jebs.compress.internal.model.LoadedModel;
import org.dl4jebs.compress.internal.model.LoadedModel.Part;

/**
 * The usual ways to fill in what a model leaves open, as far as some images can tell them apart.
 * Every list has the commonest way for the model's framework first.
 */
final class Candidates {
  private static final float[] IMAGENET_MEANS = {123.675f, 116.28f, 103.53f};
  private static final float[] IMAGENET_DEVIATIONS = {58.395f, 57.12f, 57.375f};
  private static final float[] CAFFE_MEANS = {123.68f, 116.779f, 103.939f};
  private static final int STATISTICS_SAMPLE = 256;

  private final LoadedModel loaded;
  private final InputFormat format;
  private final Examples train;
  private final Examples.Survey survey;

  Candidates(LoadedModel loaded, Examples train) {
    this.loaded = loaded;
    this.train = train;
    InputFormat given = loaded.model.format();
    format = given.resize() == Resize.NONE ? given.withResize(Resize.CROP) : given;
    survey = train.survey();
  }

  /** Cropping and stretching, each with its usual filter. */
  List<Preparation> fittings() {
    if (!loaded.guessed.contains(Part.RESIZE)
        || survey.sizes().stream().noneMatch(this::isCropped)) {
      // Small images of the input's proportions are stretched and cropped alike.
      boolean stretched =
          loaded.guessed.contains(Part.RESIZE)
              && isFilterOpen()
              && loaded.framework() != Framework.PYTORCH;
      return List.of(
          Preparation.of(filtered(stretched ? format.withResize(Resize.STRETCH) : format)));
    }
    Preparation cropped =
        Preparation.of(format).fitted(filtered(format.withResize(Resize.CROP)), "cropped");
    Preparation stretched =
        Preparation.of(format).fitted(filtered(format.withResize(Resize.STRETCH)), "stretched");
    // A map is about the whole picture. A large classifier most often began on ImageNet's crops.
    boolean stretches =
        loaded.model.output().isMap()
            || (loaded.framework() == Framework.KERAS && !Framing.isLarge(format));
    return stretches ? List.of(stretched, cropped) : List.of(cropped, stretched);
  }

  private boolean isCropped(List<Integer> size) {
    return Framing.isLarge(format)
        ? isScaled(size)
        : (long) size.get(0) * format.width() != (long) size.get(1) * format.height();
  }

  private boolean isScaled(List<Integer> size) {
    return !size.equals(List.of(format.height(), format.width()));
  }

  /** Images that have the input's size already say nothing of any filter. */
  boolean isFilterOpen() {
    return loaded.guessed.contains(Part.RESIZE_FILTER)
        && survey.sizes().stream().anyMatch(this::isScaled);
  }

  private InputFormat filtered(InputFormat fitted) {
    return isFilterOpen() ? loaded.framework().withUsualFilter(fitted) : fitted;
  }

  /** A way, and then the same under every other fitting, and if asked every other filter. */
  List<Preparation> scalings(Preparation way, boolean filters) {
    List<Preparation> ways = new ArrayList<>(List.of(way));
    for (Preparation fitting : fittings()) {
      List<ResizeFilter> tried = new ArrayList<>(List.of(fitting.format.resizeFilter()));
      if (filters && isFilterOpen()) {
        tried.addAll(
            List.of(ResizeFilter.ANTIALIASED, loaded.framework().bilinear(), ResizeFilter.NEAREST));
      }
      Resize resize = fitting.format.resize();
      tried.stream()
          .distinct()
          .filter(filter -> resize != way.format.resize() || filter != way.format.resizeFilter())
          .map(filter -> way.format.withResize(resize).withResizeFilter(filter))
          .forEach(scaled -> ways.add(way.fitted(scaled, fitting.fitting)));
    }
    return ways;
  }

  /** Each of the fittings with each channel order and normalization. */
  List<Preparation> complete(List<Preparation> fittings) {
    List<Preparation> ways = fittings;
    if (loaded.guessed.contains(Part.CHANNEL_ORDER) && !survey.allGrey()) {
      ways =
          expand(
              ways,
              way ->
                  Stream.of(ChannelOrder.RGB, ChannelOrder.BGR)
                      .map(order -> way.then(way.format.withChannelOrder(order), order.name())));
    }
    if (loaded.guessed.contains(Part.NORMALIZATION)) {
      ImageSet sample =
          new DecodedImages(train.limit(STATISTICS_SAMPLE), format, () -> {}).readable();
      ways = expand(ways, way -> normalizations(way, sample).stream());
    }
    return ways;
  }

  private static List<Preparation> expand(
      List<Preparation> ways, Function<Preparation, Stream<Preparation>> variants) {
    return ways.stream().flatMap(variants).collect(Collectors.toList());
  }

  private List<Preparation> normalizations(Preparation way, ImageSet sample) {
    List<Preparation> ways = new ArrayList<>();
    ways.add(normalized(way, "pixels from 0 to 255", new float[] {0}, 1));
    ways.add(normalized(way, "pixels from 0 to 1", new float[] {0}, 255));
    ways.add(normalized(way, "pixels from -1 to 1", new float[] {127.5f}, 127.5f));
    boolean pyTorch = loaded.framework() == Framework.PYTORCH;
    if (format.channels() == 3) {
      ways.add(
          pyTorch ? 0 : ways.size(),
          normalized(
              way,
              "ImageNet's mean and deviation",
              inOrder(way, IMAGENET_MEANS),
              inOrder(way, IMAGENET_DEVIATIONS)));
      ways.add(normalized(way, "Caffe's mean", inOrder(way, CAFFE_MEANS), 1));
    }
    if (sample.size() > 0) {
      // The sample was decoded in one way, whatever this way does.
      InputFormat own = sample.standardizing(way.format);
      ways.add(normalized(way, "the data's own mean and deviation", own.mean(), own.deviation()));
    }
    if (pyTorch) {
      ways.sort(Comparator.comparing(Preparation::isUnscaled));
    }
    return ways;
  }

  private static float[] inOrder(Preparation way, float[] rgb) {
    boolean reversed = way.format.channelOrder() == ChannelOrder.BGR;
    return reversed ? new float[] {rgb[2], rgb[1], rgb[0]} : rgb;
  }

  private static Preparation normalized(
      Preparation way, String name, float[] means, float... deviations) {
    return way.then(Inputs.normalized(way.format, means, deviations), name);
  }
}
