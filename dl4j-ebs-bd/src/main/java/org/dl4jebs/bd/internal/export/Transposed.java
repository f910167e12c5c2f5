package org.dl4jebs.bd.internal.export;

import java.util.Arrays;
import java.util.function.BiFunction;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.dl4jebs.bd.internal.graph.Axis;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.graph.Padding;
import org.dl4jebs.bd.internal.graph.Window;
import org.jspecify.annotations.Nullable;

/**
 * A transposed convolution is an ordinary one, with its kernel turned round, of the input spread
 * out among zeros.
 */
final class Transposed {
  private Transposed() {}

  /**
   * The padding before and after one axis of a transposed convolution's upsampled input, which ends
   * in zeros already. It may be negative.
   */
  static int[] padding(ConvolutionLayer layer, int axis) {
    int span = (layer.getKernelSize()[axis] - 1) * layer.getDilation()[axis] + 1;
    int stride = layer.getStride()[axis];
    if (layer.getConvolutionMode() == ConvolutionMode.Same) {
      int cut = (span - stride) / 2;
      return new int[] {span - 1 - cut, cut};
    }
    return new int[] {
      span - 1 - layer.getPadding()[axis], span - stride - layer.getPadding()[axis]
    };
  }

  /** Gives a packed layer its window, and crops what a window's padding cannot. */
  static LayerOutput windowed(
      Draft draft,
      String name,
      ConvolutionLayer layer,
      Op input,
      BiFunction<Op, Window, LayerOutput> make) {
    Geometry.requireChannels(layer, input.shape);
    Axis[] axes = new Axis[2];
    int[] crop = new int[4];
    for (int axis = 0; axis < 2; axis++) {
      int spread = layer.getStride()[axis];
      int before = padding(layer, axis)[0];
      int after = padding(layer, axis)[1] + spread - 1;
      axes[axis] =
          new Axis(
                  layer.getKernelSize()[axis],
                  1,
                  layer.getDilation()[axis],
                  Math.max(0, before),
                  Math.max(0, after))
              .spreadBy(spread);
      crop[2 * axis] = Math.max(0, -before);
      crop[2 * axis + 1] = Math.max(0, -after);
    }
    LayerOutput whole = make.apply(input, new Window(axes[0], axes[1]));
    return Arrays.equals(crop, new int[4]) ? whole : cropped(draft, name, whole, crop);
  }

  /**
   * Cuts {top, bottom, left, right} from an image. A transposed convolution takes that out of its
   * padding if it can, and so stays open to the batch norm after it.
   */
  static LayerOutput cropped(Draft draft, String name, LayerOutput x, int[] crop) {
    if (x.open != null && x.image() instanceof PackedConvolution) {
      PackedConvolution layer = (PackedConvolution) x.node;
      Axis down = lessPadded(layer.window.y, crop[0], crop[1]);
      Axis across = lessPadded(layer.window.x, crop[2], crop[3]);
      if (layer.window.isSpread() && down != null && across != null) {
        return new LayerOutput(draft.add(layer.through(new Window(down, across))), x.form, x.open);
      }
    }
    return draft.image(new Padding(name, x.image(), -crop[0], -crop[1], -crop[2], -crop[3]));
  }

  private static @Nullable Axis lessPadded(Axis axis, int before, int after) {
    return before > axis.before || after > axis.after
        ? null
        : new Axis(axis.kernel, 1, axis.dilation, axis.before - before, axis.after - after)
            .spreadBy(axis.spread);
  }
}
