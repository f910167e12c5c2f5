package org.dl4jebs.layers.internal.cpu.loops;

import java.util.Map;
import java.util.Objects;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.nn.ActivationClip;
import org.dl4jebs.nn.ActivationErfGelu;
import org.dl4jebs.nn.ActivationHardGate;
import org.dl4jebs.nn.ActivationHardSwish;
import org.dl4jebs.nn.ActivationTanhGelu;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationHardSigmoid;
import org.nd4j.linalg.activations.impl.ActivationLReLU;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.activations.impl.ActivationReLU6;
import org.nd4j.linalg.activations.impl.ActivationSigmoid;
import org.nd4j.linalg.activations.impl.ActivationSwish;
import org.nd4j.linalg.api.ndarray.INDArray;

/** An activation function that has a loop. */
public final class FusedActivation {
  // As in elementwise.c.
  static final int RECTIFIER = 0;
  static final int SIGMOID = 1;
  static final int SWISH = 2;
  static final int HARD_SIGMOID = 3;
  static final int HARD_GATE = 4;
  static final int HARD_SWISH = 5;
  static final int TANH_GELU = 6;
  static final int ERF_GELU = 7;

  private static final Map<Class<?>, FusedActivation> PLAIN =
      Map.of(
          ActivationReLU6.class,
          new FusedActivation(RECTIFIER, 0, 6),
          ActivationSigmoid.class,
          new FusedActivation(SIGMOID, 0, 0),
          ActivationSwish.class,
          new FusedActivation(SWISH, 0, 0),
          ActivationHardSigmoid.class,
          new FusedActivation(HARD_SIGMOID, 0, 0),
          ActivationHardSwish.class,
          new FusedActivation(HARD_SWISH, 1.0 / 6, 0.5),
          ActivationTanhGelu.class,
          new FusedActivation(TANH_GELU, 0, 0),
          ActivationErfGelu.class,
          new FusedActivation(ERF_GELU, 0, 0));

  private final int kind;
  private final float slope;
  private final float bound;

  private FusedActivation(int kind, double slope, double bound) {
    this.kind = kind;
    this.slope = (float) slope;
    this.bound = (float) bound;
  }

  /** Null if there is no loop for the function. */
  public static @Nullable FusedActivation of(@Nullable IActivation function) {
    if (function instanceof ActivationLReLU) {
      return new FusedActivation(
          RECTIFIER, ((ActivationLReLU) function).getAlpha(), Double.POSITIVE_INFINITY);
    }
    if (function instanceof ActivationHardGate) {
      ActivationHardGate gate = (ActivationHardGate) function;
      return new FusedActivation(HARD_GATE, gate.getSlope(), gate.getOffset());
    }
    if (function instanceof ActivationClip && ((ActivationClip) function).getMin() == 0) {
      return new FusedActivation(RECTIFIER, 0, ((ActivationClip) function).getMax());
    }
    if (function instanceof ActivationReLU) {
      ActivationReLU relu = (ActivationReLU) function;
      return Objects.requireNonNullElse(relu.getThreshold(), 0.0) != 0
          ? null
          : new FusedActivation(
              RECTIFIER,
              Objects.requireNonNullElse(relu.getNegativeSlope(), 0.0),
              Objects.requireNonNullElse(relu.getMax(), Double.POSITIVE_INFINITY));
    }
    return function == null ? null : PLAIN.get(function.getClass());
  }

  public INDArray apply(INDArray x, LayerWorkspaceMgr memory) {
    return Elementwise.apply(x, x, memory, ArrayType.ACTIVATIONS, this::forward);
  }

  /** Overwrites the dense x. */
  public INDArray applyInPlace(INDArray x) {
    return Elementwise.write(x, x, x, this::forward);
  }

  public INDArray backward(INDArray x, INDArray outputGradient, LayerWorkspaceMgr memory) {
    return Elementwise.apply(x, outputGradient, memory, ArrayType.ACTIVATION_GRAD, this::backward);
  }

  /** Overwrites the dense x with its gradient. */
  public INDArray backwardInPlace(INDArray x, INDArray outputGradient) {
    return Elementwise.write(x, outputGradient, x, this::backward);
  }

  private void forward(long x, long same, long out, long length) {
    Loops.FASTEST.activate(kind, x, 0, out, length, slope, bound);
  }

  private void backward(long x, long dy, long out, long length) {
    Loops.FASTEST.activate(kind, x, dy, out, length, slope, bound);
  }
}
