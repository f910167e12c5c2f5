package org.dl4jebs.compress.internal.model;

import org.dl4jebs.bd.ChannelOrder;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.Resize;
import org.dl4jebs.compress.internal.data.InputShape;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Setting;
import org.jspecify.annotations.Nullable;

/** What the user says of a model's input. Null leaves a part to what is stored, or to a trial. */
public final class InputOverrides {
  public @Nullable InputShape shape;
  public @Nullable ChannelOrder order;
  public float @Nullable [] means;
  public float @Nullable [] deviations;
  public @Nullable Resize resize;

  public boolean givesNormalization() {
    return means != null || deviations != null;
  }

  /** Whether anything is said of how images are prepared, apart from their size. */
  public boolean givesPreparation() {
    return givesNormalization() || order != null || resize != null;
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
    return givesNormalization()
        ? Inputs.normalized(
            result,
            means == null ? new float[] {0} : means,
            deviations == null ? new float[] {1} : deviations)
        : result;
  }
}
