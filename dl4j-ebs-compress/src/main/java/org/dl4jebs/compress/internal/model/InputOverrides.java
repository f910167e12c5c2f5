package org.dl4jebs.compress.internal.model;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.dl4jebs.bd.ChannelOrder;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.Resize;
import org.dl4jebs.bd.ResizeFilter;
import org.dl4jebs.compress.internal.data.InputShape;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Setting;
import org.jspecify.annotations.Nullable;

/** What the user says of a model's input. Null leaves a part to what is stored, or to a trial. */
public final class InputOverrides {
  private static final Pattern DESCRIBED =
      Pattern.compile("(RGB|BGR).* with mean \\[(.+)] and std \\[(.+)](, stretched)?");

  public @Nullable InputShape shape;
  public @Nullable ChannelOrder order;
  public float @Nullable [] means;
  public float @Nullable [] deviations;
  public @Nullable Resize resize;
  public @Nullable ResizeFilter filter;

  public boolean givesNormalization() {
    return means != null || deviations != null;
  }

  /** Whether anything is said of how images are prepared, apart from their size. */
  public boolean givesPreparation() {
    return givesNormalization() || order != null || resize != null || filter != null;
  }

  /**
   * These, with the open parts as they were in a run that an earlier release began. That release
   * may have settled them otherwise, and knew one filter.
   *
   * @param fingerprint the run's {@link ImageModel#fingerprint}
   * @param searched false for an iterator's data, of which nothing was ever found by trial
   */
  public InputOverrides asInEarlierRun(String fingerprint, boolean searched) {
    InputOverrides all = new InputOverrides();
    all.shape = shape;
    all.order = order;
    all.means = means;
    all.deviations = deviations;
    all.resize = resize;
    all.filter = filter == null ? ResizeFilter.ANTIALIASED : filter;
    Matcher stored = DESCRIBED.matcher(fingerprint);
    if (searched && stored.find()) {
      all.order = order == null ? ChannelOrder.valueOf(stored.group(1)) : order;
      all.means = givesNormalization() ? means : floats(stored.group(2));
      all.deviations = givesNormalization() ? deviations : floats(stored.group(3));
      all.resize = resize != null ? resize : stored.group(4) == null ? Resize.CROP : Resize.STRETCH;
    }
    return all;
  }

  private static float[] floats(String list) {
    String[] numbers = list.split(", ", -1);
    float[] values = new float[numbers.length];
    for (int i = 0; i < values.length; i++) {
      values[i] = Float.parseFloat(numbers[i]);
    }
    return values;
  }

  /** Either of means and deviations replaces the format's normalization as a whole. */
  public InputFormat applyTo(InputFormat format) {
    if (order == ChannelOrder.UNSPECIFIED
        || (order == ChannelOrder.GREY && format.channels() != 1)) {
      throw Code.BAD_SETTING.because("%s must be RGB or BGR.", Setting.CHANNEL_ORDER).refusal();
    }
    if (resize == Resize.NONE) {
      throw Code.BAD_SETTING.because("%s must be crop or stretch.", Setting.RESIZE).refusal();
    }
    InputFormat result = order == null ? format : Inputs.inOrder(format, order);
    result = resize == null ? result : result.withResize(resize);
    result = filter == null ? result : result.withResizeFilter(filter);
    return givesNormalization()
        ? Inputs.normalized(
            result,
            means == null ? new float[] {0} : means,
            deviations == null ? new float[] {1} : deviations)
        : result;
  }
}
