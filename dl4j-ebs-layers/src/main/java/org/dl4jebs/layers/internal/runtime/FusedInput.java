package org.dl4jebs.layers.internal.runtime;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.Map;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.cpu.loops.MixedQuantizer;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.dl4jebs.layers.internal.network.NeededGradients;
import org.dl4jebs.layers.internal.quantizer.ActivationGrid;
import org.dl4jebs.layers.internal.quantizer.Mixture;
import org.dl4jebs.layers.internal.quantizer.Noise;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A layer's input quantizer during one fused pass. */
final class FusedInput {
  private final Mixture mixture;
  private final ActivationGrid[] grids;
  private final float clip;
  private final float reach;

  FusedInput(QuantizedLayer layer, Map<String, INDArray> params, Noise noise) {
    mixture = new Mixture(layer, Params.ACTIVATION_STRENGTHS, params, noise);
    reach = ActivationGrid.reachBelowZero(layer);
    float learned = Tensors.toFloats(requireNonNull(params.get(Params.CLIP)))[0];
    grids = new ActivationGrid[mixture.size()];
    Arrays.setAll(grids, i -> ActivationGrid.of(layer, mixture.bits(i), learned));
    clip = grids[0].clip();
  }

  /** Gives quantized values, or with {@code integers} the one candidate's levels. */
  MixedQuantizer quantizer(boolean integers) {
    MixedQuantizer quantizer = new MixedQuantizer(-reach * clip, clip);
    for (int i = 0; i < grids.length; i++) {
      ActivationGrid grid = grids[i];
      quantizer.add(
          grid.multiplier(),
          0.5f,
          -grid.zeroPoint(),
          grid.top(),
          integers ? 1 : mixture.share(i) * grid.step(),
          0);
    }
    return quantizer;
  }

  /** The value of one level of the only candidate. */
  float step() {
    return grids[0].step();
  }

  /**
   * Turns the sums of {@link MixedQuantizer#backpropagate} into the clip's or the strengths'
   * gradient.
   */
  void writeGradient(double[] sums, NeededGradients needed, Map<String, INDArray> gradients) {
    double[] byShare = new double[grids.length];
    double byQuantized = 0;
    for (int i = 0; i < grids.length; i++) {
      byShare[i] = sums[i] * grids[i].step();
      byQuantized += byShare[i] * mixture.share(i);
    }
    if (needed.weights()) {
      // d(quantized)/d(clip) is quantized / clip, less x / clip where x is inside the clip.
      float byClip = (float) ((byQuantized - MixedQuantizer.passedTimesInput(sums)) / clip);
      Addresses.put(requireNonNull(gradients.get(Params.CLIP)), new float[] {byClip});
    } else if (grids.length > 1) {
      Tensors.assign(
          requireNonNull(gradients.get(Params.ACTIVATION_STRENGTHS)),
          mixture.strengthGradient(byShare));
    }
  }
}
