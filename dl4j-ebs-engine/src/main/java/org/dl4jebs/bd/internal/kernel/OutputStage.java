package org.dl4jebs.bd.internal.kernel;

import java.nio.FloatBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.dl4jebs.bd.internal.graph.Curve;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.LearnedRectifier;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.Pooling;
import org.dl4jebs.bd.internal.graph.Rectifier;
import org.dl4jebs.bd.internal.graph.Shape;
import org.jspecify.annotations.Nullable;

/**
 * What happens to a kernel's sums before they leave it: {@code y = activate(sum * scale + bias +
 * residual)}, stored as floats, as codes for up to two quantized layers, or both.
 */
public final class OutputStage {
  public static final int MOST_CODES = 2;

  public final Shape shape;
  public float[] scale;
  public float[] bias;
  boolean scaledPerImage;
  public @Nullable Tensor residual;

  /** What each channel multiplies its negative values by, or null for 1. */
  public float @Nullable [] slopes;

  public float low = Float.NEGATIVE_INFINITY;
  public float high = Float.POSITIVE_INFINITY;
  public StageCurve curve = StageCurve.NONE;
  public float curveSlope;
  public @Nullable Tensor gate;
  public @Nullable Tensor floats;
  public final List<Tensor> codes = new ArrayList<>();
  public final List<Grid> grids = new ArrayList<>();
  public int firstChannel;
  public @Nullable Pooling pooling;

  /** A stage that changes nothing and stores nothing yet. */
  public OutputStage(Shape shape) {
    this.shape = shape;
    scale = new float[shape.channels];
    bias = new float[shape.channels];
    Arrays.fill(scale, 1);
  }

  /** Takes the maximum of the results, for a backend that {@link Backend#poolsStem}. */
  public void pool(Pooling maximum) {
    pooling = maximum;
  }

  public void scaleBy(float[] scales, float[] biases) {
    scale = scales;
    bias = biases;
  }

  /** Multiplies the scales by the size of a level of {@link Grid#PER_IMAGE}. */
  public void scalePerImage() {
    scaledPerImage = true;
  }

  public void add(Tensor tensor) {
    residual = tensor;
  }

  /** Takes the scales from a tensor of one pixel, which an earlier step has written. */
  public void scaleBy(Tensor scales) {
    gate = scales;
  }

  /** Whether {@link #activate} takes the op. */
  public static boolean canActivate(@Nullable Op op) {
    return op instanceof Rectifier
        || (op instanceof LearnedRectifier
            && ((LearnedRectifier) op).slopes.length == op.shape.channels)
        || StageCurve.of(op) != StageCurve.NONE;
  }

  public void activate(Op op) {
    if (op instanceof Curve) {
      curve = StageCurve.of(op);
      curveSlope = StageCurve.slopeOf((Curve) op);
    } else if (op instanceof LearnedRectifier) {
      slopes = ((LearnedRectifier) op).slopes;
    } else {
      Rectifier rectifier = (Rectifier) op;
      if (rectifier.slope != 1) {
        slopes = new float[shape.channels];
        Arrays.fill(slopes, rectifier.slope);
      }
      low = rectifier.low;
      high = rectifier.high;
    }
  }

  public void storeFloats(Tensor tensor) {
    floats = tensor;
  }

  public void storeCodes(Tensor tensor, Grid grid) {
    Objects.checkIndex(codes.size(), MOST_CODES);
    codes.add(tensor);
    grids.add(grid);
  }

  /** Stores into wider tensors, from {@code channel} on. */
  public void startAt(int channel) {
    firstChannel = channel;
  }

  /** What one of the grids multiplies each of this stage's channels by. */
  public float[] multipliers(int target) {
    return Arrays.copyOfRange(
        grids.get(target).multipliers(codes.get(target).shape.channels),
        firstChannel,
        firstChannel + shape.channels);
  }

  public List<Tensor> tensorsWith(Tensor input) {
    List<Tensor> all = new ArrayList<>(codes);
    Stream.of(input, residual, gate, floats).filter(Objects::nonNull).forEach(all::add);
    return all;
  }

  /** Brings a workspace's copy of the scales up to date with its image. */
  public void refresh(FloatBuffer scales, Workspace workspace) {
    if (scaledPerImage) {
      float multiplier = workspace.multiplier(Grid.PER_IMAGE);
      for (int channel = 0; channel < scale.length; channel++) {
        scales.put(channel, scale[channel] / multiplier);
      }
    }
  }
}
