package org.dl4jebs.compress.internal.data;

import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.dl4jebs.bd.ChannelOrder;
import org.dl4jebs.bd.InputFormat;
import org.jspecify.annotations.Nullable;

/** The size of a model's input. */
public final class InputShape {
  private static final int MAX_SIDE = 4096;
  private static final Pattern TEXT = Pattern.compile("(\\d{1,5})[x,](\\d{1,5})[x,](\\d{1,5})");

  private final int channels;
  private final int height;
  private final int width;

  /** Checks the sizes: none may be over 4,096. */
  public InputShape(int channels, int height, int width) {
    this.channels = channels;
    this.height = height;
    this.width = width;
    if (Math.min(channels, Math.min(height, width)) < 1
        || Math.max(channels, Math.max(height, width)) > MAX_SIDE) {
      throw new IllegalArgumentException(
          String.format(
              "An input of %dx%dx%d cannot be used: each size must be from 1 to %d.",
              channels, height, width, MAX_SIDE));
    }
  }

  public static InputShape of(InputFormat format) {
    return new InputShape(format.channels(), format.height(), format.width());
  }

  /** Reads channels, height and width from text such as {@code 3x224x224}. */
  public static InputShape parse(String text) {
    Matcher sizes = TEXT.matcher(text.toLowerCase(Locale.ROOT).replace(" ", ""));
    if (!sizes.matches()) {
      throw new IllegalArgumentException(
          "\"" + text + "\" is not a shape. Give channels, height and width, as in 3x224x224.");
    }
    return new InputShape(
        Integer.parseInt(sizes.group(1)),
        Integer.parseInt(sizes.group(2)),
        Integer.parseInt(sizes.group(3)));
  }

  public int channels() {
    return channels;
  }

  public int height() {
    return height;
  }

  public int width() {
    return width;
  }

  /** The number of values in one input. */
  public int size() {
    return channels * height * width;
  }

  /** Pixels as they are, from 0 to 255, in RGB or grey. */
  public InputFormat rawFormat(boolean channelsLast) {
    return InputFormat.of(channels, height, width, channelsLast)
        .withChannelOrder(
            channels == 1
                ? ChannelOrder.GREY
                : channels == 3 ? ChannelOrder.RGB : ChannelOrder.UNSPECIFIED);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof InputShape && toString().equals(other.toString());
  }

  @Override
  public int hashCode() {
    return toString().hashCode();
  }

  @Override
  public String toString() {
    return channels + "x" + height + "x" + width;
  }
}
