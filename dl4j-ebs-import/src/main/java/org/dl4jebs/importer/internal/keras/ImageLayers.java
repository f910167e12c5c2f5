package org.dl4jebs.importer.internal.keras;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.dl4jebs.importer.internal.operations.GlobalPooling;
import org.dl4jebs.importer.internal.operations.Limits;
import org.dl4jebs.importer.internal.operations.Operation;
import org.dl4jebs.importer.internal.operations.Padding;
import org.dl4jebs.importer.internal.operations.Pooling;
import org.dl4jebs.importer.internal.operations.Resizing;
import org.dl4jebs.importer.internal.operations.Window;

/** Pooling, padding, cropping and resizing. */
final class ImageLayers {
  private ImageLayers() {}

  static boolean isSame(Call call) {
    String padding = call.settings.text("padding", "valid");
    call.settings.require(padding.matches("(?i)same|valid"), "padding");
    return padding.equalsIgnoreCase("same");
  }

  static Tensor pooling(Call call, Pooling.Kind kind) {
    int[] size = call.settings.pair("pool_size", 2);
    int[] stride = call.settings.has("strides") ? call.settings.pair("strides") : size;
    Window window = Window.of(size, stride, new int[] {1, 1});
    return call.onImage(
        x -> new Pooling(call.name, x, kind, isSame(call) ? window.same(x.shape) : window));
  }

  static Tensor globalPooling(Call call, boolean isMax) {
    return call.onImage(
        x -> new GlobalPooling(call.name, x, isMax, call.settings.flag("keepdims", false)));
  }

  /** ZeroPadding2D, or Cropping2D with a sign of -1. */
  static Tensor border(Call call, String key, int sign) {
    int[] given = call.settings.integers(key);
    call.settings.require(given.length > 0 && 4 % given.length == 0, key);
    call.settings.require(Arrays.stream(given).allMatch(n -> n >= 0 && n <= Limits.SIDE), key);
    int[] sides = IntStream.range(0, 4).map(i -> sign * given[i * given.length / 4]).toArray();
    return call.onImage(x -> new Padding(call.name, x, sides[0], sides[1], sides[2], sides[3]));
  }

  /** The function, which has two amounts for every axis. */
  static Tensor pad(Call call) {
    Settings settings = call.settings;
    settings.require(settings.text("mode", "constant").equalsIgnoreCase("constant"), "mode");
    settings.require(settings.number("constant_values", 0) == 0, "constant_values");
    int[] amounts = settings.integers("paddings");
    settings.require(amounts.length == 8 && amounts[0] + amounts[1] == 0, "paddings");
    settings.require(Arrays.stream(amounts).allMatch(n -> n >= 0 && n <= Limits.SIDE), "paddings");
    Tensor x = call.input();
    require(x.rank() == 3, "it takes an image, but gets " + x);
    boolean channelsLast = call.networkChannelsLast;
    int rows = channelsLast ? 2 : 4;
    int channels = channelsLast ? 6 : 2;
    settings.require(amounts[channels] + amounts[channels + 1] == 0, "paddings");
    return Tensor.of(
        new Padding(
            call.name,
            x.image(channelsLast),
            amounts[rows],
            amounts[rows + 1],
            amounts[rows + 2],
            amounts[rows + 3]),
        channelsLast);
  }

  static Tensor upsampling(Call call) {
    int[] factors = call.settings.pair("size", 2);
    call.settings.require(factors[0] > 0 && factors[1] > 0, "size");
    boolean repeats = call.settings.text("interpolation", "nearest").equals("nearest");
    return call.onImage(
        x -> {
          long height = (long) x.shape.height * factors[0];
          long width = (long) x.shape.width * factors[1];
          return repeats
              ? new Resizing(
                  call.name, x, height, width, Resizing.Method.FLOOR, Resizing.Alignment.ORIGIN)
              : resized(call, x, height, width);
        });
  }

  static Tensor resizing(Call call) {
    return call.onImage(
        x -> toSize(call, x, call.settings.integer("height"), call.settings.integer("width")));
  }

  /** The function. TensorFlow's has no data_format, and always takes channels last. */
  static Tensor resize(Call call) {
    int[] size = call.settings.pair("size");
    boolean channelsLast = !call.settings.has("data_format") || call.channelsLast();
    return Tensor.of(
        toSize(call, call.input().image(channelsLast), size[0], size[1]), channelsLast);
  }

  private static Operation toSize(Call call, Operation x, int height, int width) {
    Settings settings = call.settings;
    boolean keepsAspect = (long) height * x.shape.width == (long) width * x.shape.height;
    for (String key :
        List.of("crop_to_aspect_ratio", "pad_to_aspect_ratio", "preserve_aspect_ratio")) {
      settings.require(!settings.flag(key, false) || keepsAspect, key);
    }
    settings.ignore("fill_mode", "fill_value");
    if (height == x.shape.height && width == x.shape.width) {
      settings.ignore("interpolation", "antialias");
      return x;
    }
    boolean grows = height >= x.shape.height && width >= x.shape.width;
    settings.require(!settings.flag("antialias", false) || grows, "antialias");
    return resized(call, x, height, width);
  }

  private static Operation resized(Call call, Operation x, long height, long width) {
    String method = call.settings.text("interpolation", "bilinear");
    call.settings.require(method.equals("bilinear") || method.equals("nearest"), "interpolation");
    return new Resizing(
        call.name,
        x,
        height,
        width,
        method.equals("bilinear") ? Resizing.Method.BILINEAR : Resizing.Method.ROUND_HALF_UP,
        Resizing.Alignment.HALF_PIXEL);
  }

  /** What RandomCrop does to a larger image in a prediction differs between versions of Keras. */
  static Tensor crop(Call call, boolean isCentred) {
    int height = call.settings.integer("height");
    int width = call.settings.integer("width");
    return call.onImage(
        x -> {
          int rows = x.shape.height - height;
          int columns = x.shape.width - width;
          call.settings.require(height > 0 && (isCentred ? rows >= 0 : rows == 0), "height");
          call.settings.require(width > 0 && (isCentred ? columns >= 0 : columns == 0), "width");
          return rows + columns == 0
              ? x
              : new Padding(
                  call.name,
                  x,
                  -(rows / 2),
                  rows / 2 - rows,
                  -(columns / 2),
                  columns / 2 - columns);
        });
  }
}
