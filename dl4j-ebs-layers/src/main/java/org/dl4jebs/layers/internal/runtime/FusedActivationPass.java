package org.dl4jebs.layers.internal.runtime;

import java.lang.ref.Reference;
import java.util.Map;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.internal.cpu.loops.Elementwise;
import org.dl4jebs.layers.internal.cpu.loops.MixedQuantizer;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.dl4jebs.layers.internal.cpu.threads.TrainingThreads;
import org.dl4jebs.layers.internal.network.NeededGradients;
import org.dl4jebs.layers.internal.quantizer.Noise;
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
    MixedQuantizer quantizer = new FusedInput(layer, params, noise).quantizer(false);
    INDArray dense = Addresses.dense(input);
    INDArray output = Addresses.allocate(memory, ArrayType.ACTIVATIONS, input.shape());
    long x = Addresses.address(dense);
    long y = Addresses.address(output);
    TrainingThreads.each(
        input.length(),
        1,
        (from, to) -> quantizer.quantize(Addresses.at(x, from), Addresses.at(y, from), to - from));
    Reference.reachabilityFence(dense);
    return output;
  }

  @Override
  public INDArray backward(
      INDArray input,
      INDArray outputGradient,
      Noise noise,
      NeededGradients needed,
      Map<String, INDArray> gradients,
      LayerWorkspaceMgr memory) {
    FusedInput fusedInput = new FusedInput(layer, params, noise);
    MixedQuantizer quantizer = fusedInput.quantizer(false);
    INDArray dense = Addresses.dense(input);
    INDArray inputGradient =
        Elementwise.copy(
            outputGradient.reshape('c', input.shape()), memory, ArrayType.ACTIVATION_GRAD);
    long x = Addresses.address(dense);
    long dx = Addresses.address(inputGradient);
    double[] totals =
        TrainingThreads.sum(
            input.length(),
            1,
            (buffers, from, to) -> {
              double[] sums = quantizer.newSums();
              quantizer.backpropagate(
                  Addresses.at(x, from), Addresses.at(dx, from), to - from, sums);
              return sums;
            });
    Reference.reachabilityFence(dense);
    fusedInput.writeGradient(totals, needed, gradients);
    return inputGradient;
  }
}
