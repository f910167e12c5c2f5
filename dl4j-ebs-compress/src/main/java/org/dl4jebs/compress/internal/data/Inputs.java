package org.dl4jebs.compress.internal.data;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Locale;
import org.dl4jebs.bd.ChannelOrder;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.Resize;
import org.dl4jebs.bd.ResizeFilter;
import org.dl4jebs.bd.internal.image.Framing;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Setting;
import org.dl4jebs.compress.internal.messages.Text;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Inputs as arrays, in a format with one mean and deviation for each channel. A value is {@code
 * (pixel - mean) / deviation}, with pixels from 0 to 255.
 */
public final class Inputs {
  private static final int MAX_BATCH = 64;
  private static final int MAX_BATCH_VALUES = 1 << 20;

  private Inputs() {}

  /** The number of values in one input. */
  public static int size(InputFormat format) {
    return format.channels() * format.height() * format.width();
  }

  /** How many inputs to run inference on at once. */
  public static int batchSize(InputFormat format) {
    return Math.max(1, Math.min(MAX_BATCH, MAX_BATCH_VALUES / size(format)));
  }

  /** The format of the pixels before they are normalized. */
  public static InputFormat raw(InputFormat format) {
    return normalized(format, new float[] {0}, new float[] {1});
  }

  /** The format with its colours in that order, if it has three. */
  public static InputFormat inOrder(InputFormat format, ChannelOrder order) {
    return format.channels() == 3 ? format.withChannelOrder(order) : format;
  }

  /** Takes one mean and deviation for each channel, or one for all. */
  public static InputFormat normalized(InputFormat format, float[] means, float[] deviations) {
    float[] mean = perChannel(means, format.channels());
    float[] deviation = perChannel(deviations, format.channels());
    for (int channel = 0; channel < mean.length; channel++) {
      if (!Float.isFinite(mean[channel] / deviation[channel])
          || !Float.isFinite(deviation[channel])) {
        throw Code.BAD_SETTING
            .because(
                "The normalization needs finite means and deviations that are not zero. Give others"
                    + " with %s and %s.",
                Setting.MEAN, Setting.STD)
            .refusal();
      }
    }
    return format.withNormalization(mean, deviation);
  }

  private static float[] perChannel(float[] values, int channels) {
    if (values.length != 1 && values.length != channels) {
      throw Code.BAD_SETTING
          .because(
              "The normalization has %d values, but the input has %d channel(s). Give %s and %s one"
                  + " value each, or one for each channel.",
              values.length, channels, Setting.MEAN, Setting.STD)
          .refusal();
    }
    float[] repeated = new float[channels];
    Arrays.fill(repeated, values[0]);
    return values.length == 1 ? repeated : values;
  }

  /** Whether no pixel's value differs by more than rounding in the stored figures explains. */
  public static boolean areClose(InputFormat one, InputFormat other) {
    boolean close =
        InputShape.of(one).equals(InputShape.of(other))
            && one.channelOrder() == other.channelOrder()
            && one.channelsLast() == other.channelsLast();
    for (int channel = 0; close && channel < one.channels(); channel++) {
      close =
          Math.abs(one.mean()[channel] - other.mean()[channel]) < 0.5f
              && Math.abs(one.deviation()[channel] / other.deviation()[channel] - 1) < 0.005f;
    }
    return close;
  }

  /** All of the format, for people to read. */
  public static String describe(InputFormat format) {
    return text(
        format,
        format.channels() == 3 ? order(format) : format.channels() == 1 ? "grey" : "values");
  }

  /** All of the format. A run's stored settings hold this text, so it must not change. */
  public static String fingerprint(InputFormat format) {
    return text(format, order(format));
  }

  private static String order(InputFormat format) {
    return format.channelOrder() == ChannelOrder.BGR ? "BGR" : "RGB";
  }

  private static String text(InputFormat format, String colours) {
    return Text.format(
        "%s %s%s with mean %s and std %s%s%s",
        InputShape.of(format),
        colours,
        format.channelsLast() ? " (channels last)" : "",
        Arrays.toString(format.mean()),
        Arrays.toString(format.deviation()),
        format.resize() == Resize.STRETCH ? ", stretched" : "",
        format.resizeFilter() == ResizeFilter.ANTIALIASED
            ? ""
            : ", " + format.resizeFilter().name().toLowerCase(Locale.ROOT) + " filter");
  }

  /** Reads an image file into one input. */
  public static float[] read(Path file, InputFormat format) throws IOException {
    Framing framing = new Framing(format);
    float[] values = new float[size(format)];
    try {
      framing.write(framing.fit(ImageFiles.read(file, format.resizeFilter())), values, 0);
    } catch (IOException e) {
      throw new IOException(file + " cannot be read: " + e.getMessage() + ".", e);
    }
    return values;
  }

  /** Wraps one or more whole inputs as a batch. */
  public static INDArray toBatch(float[] values, InputFormat format) {
    long count = values.length / size(format);
    return format.channelsLast()
        ? array(values, count, format.height(), format.width(), format.channels())
        : array(values, count, format.channels(), format.height(), format.width());
  }

  /** An array that outlives whatever workspace the caller is in. */
  @SuppressWarnings("try")
  static INDArray array(float[] values, long... sizes) {
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      return Nd4j.create(values, sizes, DataType.FLOAT);
    }
  }
}
