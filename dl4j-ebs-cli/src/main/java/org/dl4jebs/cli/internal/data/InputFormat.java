package org.dl4jebs.cli.internal.data;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * How an image becomes a model's input. Training, evaluation and prediction all go through this
 * class, so they cannot differ. A value is {@code (pixel - mean) / deviation}, with pixels from 0
 * to 255, and with means and deviations in the model's channel order.
 */
public final class InputFormat {
  private final InputShape shape;
  private final ChannelOrder order;
  private final boolean channelsLast;
  private final float[] means;
  private final float[] deviations;

  /** A format with a mean and a deviation for each channel. */
  public InputFormat(
      InputShape shape,
      ChannelOrder order,
      boolean channelsLast,
      float[] means,
      float[] deviations) {
    boolean usable = means.length == shape.channels() && deviations.length == means.length;
    for (int channel = 0; usable && channel < means.length; channel++) {
      usable =
          Float.isFinite(means[channel] / deviations[channel])
              && Float.isFinite(deviations[channel]);
    }
    if (!usable) {
      throw new IllegalArgumentException(
          String.format(
              "The normalization needs a finite mean and a non-zero deviation for each of %d"
                  + " channel(s), but has %d means and %d deviations, or unusable ones.",
              shape.channels(), means.length, deviations.length));
    }
    this.shape = shape;
    this.order = order;
    this.channelsLast = channelsLast;
    this.means = means.clone();
    this.deviations = deviations.clone();
  }

  /** Pixels as they are, from 0 to 255, channels first. */
  public static InputFormat raw(InputShape shape, ChannelOrder order) {
    float[] ones = new float[shape.channels()];
    Arrays.fill(ones, 1);
    return new InputFormat(shape, order, false, new float[ones.length], ones);
  }

  public InputShape shape() {
    return shape;
  }

  public ChannelOrder order() {
    return order;
  }

  public boolean channelsLast() {
    return channelsLast;
  }

  public float[] means() {
    return means.clone();
  }

  public float[] deviations() {
    return deviations.clone();
  }

  /** Whether no pixel's value differs by more than rounding in the stored figures explains. */
  public boolean isCloseTo(InputFormat other) {
    boolean close =
        shape.equals(other.shape) && order == other.order && channelsLast == other.channelsLast;
    for (int channel = 0; close && channel < means.length; channel++) {
      close =
          Math.abs(means[channel] - other.means[channel]) < 0.5f
              && Math.abs(deviations[channel] / other.deviations[channel] - 1) < 0.005f;
    }
    return close;
  }

  @Override
  public String toString() {
    return String.format(
        "%s %s%s with mean %s and std %s",
        shape,
        order,
        channelsLast ? " (channels last)" : "",
        Arrays.toString(means),
        Arrays.toString(deviations));
  }

  /** Reads an image file into one input. */
  public float[] read(Path file) throws IOException {
    Image image;
    try {
      image = ImageDecoder.read(file);
    } catch (IOException e) {
      throw new IOException(file + " cannot be read: " + e.getMessage() + ".", e);
    }
    float[] values = new float[shape.size()];
    write(shape.centre(shape.reduce(image)), values, 0);
    return values;
  }

  /** Wraps one or more whole inputs as a batch. */
  public INDArray toBatch(float[] values) {
    long count = values.length / shape.size();
    return channelsLast
        ? array(values, count, shape.height(), shape.width(), shape.channels())
        : array(values, count, shape.channels(), shape.height(), shape.width());
  }

  /** An array that outlives whatever workspace the caller is in. */
  @SuppressWarnings("try")
  static INDArray array(float[] values, long... sizes) {
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      return Nd4j.create(values, sizes, DataType.FLOAT);
    }
  }

  /** Writes an image of the input's height and width. A grey image fills every channel. */
  void write(Image image, float[] values, int offset) {
    int area = shape.height() * shape.width();
    int step = channelsLast ? shape.channels() : 1;
    for (int channel = 0; channel < shape.channels(); channel++) {
      int plane = order == ChannelOrder.BGR ? 2 - channel : channel;
      int from = image.channels == 1 ? 0 : plane * area;
      int to = offset + (channelsLast ? channel : channel * area);
      float mean = means[channel];
      float deviation = deviations[channel];
      for (int i = 0; i < area; i++) {
        values[to + i * step] = ((image.planes[from + i] & 0xff) - mean) / deviation;
      }
    }
  }
}
