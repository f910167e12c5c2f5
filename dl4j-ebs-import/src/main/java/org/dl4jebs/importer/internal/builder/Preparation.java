package org.dl4jebs.importer.internal.builder;

import java.util.Arrays;
import java.util.Optional;
import java.util.stream.IntStream;
import org.dl4jebs.importer.internal.operations.Blueprint;
import org.dl4jebs.importer.internal.operations.ChannelSelection;
import org.dl4jebs.importer.internal.operations.Input;
import org.dl4jebs.importer.internal.operations.Operation;

/** What a model does to its pixels before its first layer, if that tells their range. */
public final class Preparation {
  private static final int WHITE = 255;

  /** A mean or a deviation above this is not meant for pixels from 0 to 1. */
  private static final double LARGE = 16;

  private static final int MOST_CHANNELS = 4;

  /** For pixels from 0 to 255, in the order of the channels that the rest of the network takes. */
  public final float[] means;

  public final float[] deviations;

  /** Whether it turns the order of three channels round. */
  public final boolean reverses;

  /** The operation whose result the rest of the network takes. */
  final Operation last;

  private Preparation(float[] means, float[] deviations, boolean reverses, Operation last) {
    this.means = means;
    this.deviations = deviations;
    this.reverses = reverses;
    this.last = last;
  }

  public static Optional<Preparation> of(Blueprint blueprint) {
    Input input = blueprint.inputs.get(0);
    if (blueprint.inputs.size() > 1
        || !input.shape.isImage
        || input.shape.channels > MOST_CHANNELS) {
      return Optional.empty();
    }
    Wiring wiring = new Wiring(blueprint);
    Scaling scaling = Scaling.none(input).extended(wiring);
    Optional<ChannelSelection> reversal =
        wiring
            .onlyReader(scaling.last, ChannelSelection.class)
            .filter(
                next ->
                    input.shape.channels == 3 && Arrays.equals(next.channels, new int[] {2, 1, 0}));
    return of(
        reversal.isPresent() ? scaling.then(reversal.get()).extended(wiring) : scaling,
        reversal.isPresent());
  }

  private static Optional<Preparation> of(Scaling scaling, boolean reverses) {
    int channels = scaling.last.shape.channels;
    double[] deviations =
        IntStream.range(0, channels).mapToDouble(c -> 1 / scaling.factor(c)).toArray();
    double[] means =
        IntStream.range(0, channels)
            .mapToDouble(c -> 0 - scaling.shift(c) / scaling.factor(c))
            .toArray();
    boolean ofBytes =
        IntStream.range(0, channels)
            .allMatch(
                c ->
                    Math.max(means[c], deviations[c]) > LARGE
                        && deviations[c] > 0
                        && deviations[c] + Math.abs(means[c]) < WHITE * WHITE);
    // Such as ImageNet's 0.485 and 0.229.
    boolean ofFractions =
        IntStream.range(0, channels)
            .allMatch(
                c ->
                    means[c] > 0
                        && means[c] < 1
                        && deviations[c] > 1 / LARGE
                        && deviations[c] <= 1);
    if (!ofBytes && !ofFractions) {
      return Optional.empty();
    }
    int unit = ofBytes ? 1 : WHITE;
    return Optional.of(
        new Preparation(floats(means, unit), floats(deviations, unit), reverses, scaling.last));
  }

  private static float[] floats(double[] values, int unit) {
    float[] floats = new float[values.length];
    for (int i = 0; i < floats.length; i++) {
      floats[i] = (float) (values[i] * unit);
    }
    return floats;
  }
}
