package org.dl4jebs.bd;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import org.dl4jebs.bd.internal.graph.Limits;
import org.dl4jebs.bd.internal.graph.Shape;

/**
 * The raw pixels that a {@link BdModel} takes. The model normalizes them itself, as {@code (x -
 * mean) / deviation}.
 */
public final class InputFormat {
  private final Shape shape;
  private final boolean channelsLast;
  private final ChannelOrder channelOrder;
  private final Resize resize;
  private final ResizeFilter filter;
  private final float[] mean;
  private final float[] deviation;

  private InputFormat(
      Shape shape,
      boolean channelsLast,
      ChannelOrder order,
      Resize resize,
      ResizeFilter filter,
      float[] mean,
      float[] deviation) {
    this.resize = requireNonNull(resize);
    this.filter = requireNonNull(filter);
    this.shape = shape;
    this.channelsLast = channelsLast;
    this.channelOrder = order;
    int count = mean.length == shape.size() ? shape.size() : shape.channels;
    this.mean = Limits.finite("means", mean.clone(), count);
    this.deviation = Limits.finite("deviations", deviation.clone(), count);
    for (float value : deviation) {
      if (value == 0) {
        throw new IllegalArgumentException("the normalizer divides by a deviation of zero");
      }
    }
    int colours = order == ChannelOrder.GREY ? 1 : 3;
    if (order != ChannelOrder.UNSPECIFIED && shape.channels != colours) {
      throw new IllegalArgumentException(
          "the channel order " + order + " does not suit " + shape.channels + " input channels");
    }
  }

  /** Pixels that are used as they come. */
  public static InputFormat of(int channels, int height, int width, boolean channelsLast) {
    Shape shape = new Shape(channels, height, width);
    float[] ones = new float[channels];
    Arrays.fill(ones, 1);
    return new InputFormat(
        shape,
        channelsLast,
        ChannelOrder.UNSPECIFIED,
        Resize.CROP,
        ResizeFilter.ANTIALIASED,
        new float[channels],
        ones);
  }

  public InputFormat withChannelOrder(ChannelOrder order) {
    return new InputFormat(shape, channelsLast, order, resize, filter, mean, deviation);
  }

  public InputFormat withResize(Resize value) {
    return new InputFormat(shape, channelsLast, channelOrder, value, filter, mean, deviation);
  }

  public InputFormat withResizeFilter(ResizeFilter value) {
    return new InputFormat(shape, channelsLast, channelOrder, resize, value, mean, deviation);
  }

  /** Both arrays have one value per channel, or one per input value. */
  public InputFormat withNormalization(float[] means, float[] deviations) {
    return new InputFormat(shape, channelsLast, channelOrder, resize, filter, means, deviations);
  }

  public int channels() {
    return shape.channels;
  }

  public int height() {
    return shape.height;
  }

  public int width() {
    return shape.width;
  }

  /** True for [height, width, channel] order, false for [channel, height, width]. */
  public boolean channelsLast() {
    return channelsLast;
  }

  public ChannelOrder channelOrder() {
    return channelOrder;
  }

  public Resize resize() {
    return resize;
  }

  public ResizeFilter resizeFilter() {
    return filter;
  }

  /** One value per channel, or one per input value. */
  public float[] mean() {
    return mean.clone();
  }

  /** As many values as {@link #mean}. */
  public float[] deviation() {
    return deviation.clone();
  }

  @Override
  public String toString() {
    return channelsLast
        ? height() + "x" + width() + "x" + channels() + " (height, width, channel)"
        : shape + " (channel, height, width)";
  }
}
