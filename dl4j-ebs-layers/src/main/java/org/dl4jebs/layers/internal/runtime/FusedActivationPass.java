package org.dl4jebs.layers.internal.runtime;

import java.lang.ref.Reference;
import java.util.Map;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.internal.Wanted;
import org.dl4jebs.layers.internal.cpu.Elementwise;
import org.dl4jebs.layers.internal.cpu.Memory;
import org.dl4jebs.layers.internal.cpu.Staircases;
import org.dl4jebs.layers.internal.cpu.Team;
import org.nd4j.linalg.api.ndarray.INDArray;

/** {@code EBSActivation} on the CPU. */
final class FusedActivationPass implements Pass {
  private final QuantizedLayer layer;
  private final Map<String, INDArray> params;

  FusedActivationPass(QuantizedLayer layer, Map<String, INDArray> params) {
    this.layer = layer;
    this.params = params;
  }

  @Override
  public INDArray forward(INDArray input, Noise noise, boolean training, LayerWorkspaceMgr memory) {
    Staircases staircases = new FusedInput(layer, params, noise).staircases(false);
    INDArray dense = Memory.dense(input);
    INDArray output = Memory.allocate(memory, ArrayType.ACTIVATIONS, input.shape());
    long x = Memory.address(dense);
    long y = Memory.address(output);
    Team.each(
        input.length(),
        1,
        (from, to) -> staircases.climb(Memory.at(x, from), Memory.at(y, from), to - from));
    Reference.reachabilityFence(dense);
    return output;
  }

  @Override
  public INDArray backward(
      INDArray input,
      INDArray outputGradient,
      Noise noise,
      Wanted wanted,
      Map<String, INDArray> gradients,
      LayerWorkspaceMgr memory) {
    FusedInput quantizer = new FusedInput(layer, params, noise);
    Staircases staircases = quantizer.staircases(false);
    INDArray dense = Memory.dense(input);
    INDArray inputGradient =
        Elementwise.copy(
            outputGradient.reshape('c', input.shape()), memory, ArrayType.ACTIVATION_GRAD);
    long x = Memory.address(dense);
    long dx = Memory.address(inputGradient);
    double[] totals =
        Team.sum(
            input.length(),
            1,
            (lane, from, to) -> {
              double[] sums = staircases.newSums();
              staircases.descend(Memory.at(x, from), Memory.at(dx, from), to - from, sums);
              return sums;
            });
    Reference.reachabilityFence(dense);
    quantizer.writeGradient(totals, wanted, gradients);
    return inputGradient;
  }
}
