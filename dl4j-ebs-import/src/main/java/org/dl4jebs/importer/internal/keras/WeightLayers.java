package org.dl4jebs.importer.internal.keras;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import org.dl4jebs.importer.internal.operations.Convolution;
import org.dl4jebs.importer.internal.operations.Dense;
import org.dl4jebs.importer.internal.operations.Operation;
import org.dl4jebs.importer.internal.operations.Permutation;
import org.dl4jebs.importer.internal.operations.Shape;
import org.dl4jebs.importer.internal.operations.TransposedConvolution;
import org.dl4jebs.importer.internal.operations.Window;
import org.jspecify.annotations.Nullable;

/** Convolutions and dense layers. */
final class WeightLayers {
  private WeightLayers() {}

  static Tensor convolution(Call call) {
    return Activations.after(
        call,
        call.onImage(
            x -> {
              int filters = count(call, "filters");
              int groups = call.settings.integer("groups", 1);
              call.settings.require(groups > 0 && x.shape.channels % groups == 0, "groups");
              Window window = window(call, x.shape);
              float[] kernel = kernel(call, "kernel", window, x.shape.channels / groups, filters);
              return new Convolution(
                  call.name, x, filters, groups, window, kernel, bias(call, filters));
            }));
  }

  static Tensor depthwise(Call call) {
    return Activations.after(call, call.onImage(x -> spread(call, x, true)));
  }

  static Tensor separable(Call call) {
    return Activations.after(
        call,
        call.onImage(
            x -> {
              int filters = count(call, "filters");
              Operation spread = spread(call, x, false);
              Window window = Window.pointwise();
              float[] kernel =
                  kernel(call, "pointwise_kernel", window, spread.shape.channels, filters);
              return new Convolution(
                  call.name, spread, filters, 1, window, kernel, bias(call, filters));
            }));
  }

  private static Operation spread(Call call, Operation x, boolean mayHaveBias) {
    // Keras 2 writes this for every convolution, and these layers take no notice of it.
    call.settings.require(call.settings.integer("groups", 1) == 1, "groups");
    int channels = x.shape.channels;
    int multiplier = call.settings.has("depth_multiplier") ? count(call, "depth_multiplier") : 1;
    int outputs = x.shape.withChannels((long) channels * multiplier).channels;
    Window window = window(call, x.shape);
    require(!isTheanoOrder(call), "Keras 1 has it only for channels_last");
    float[] stored =
        call.weights("depthwise_kernel", window.kernel[0], window.kernel[1], channels, multiplier);
    float[] kernel =
        new Permutation(new int[] {window.taps(), outputs}, new int[] {1, 0}).apply(stored);
    return new Convolution(
        call.name,
        x,
        outputs,
        channels,
        window,
        mirrored(call, kernel, window),
        mayHaveBias ? bias(call, outputs) : null);
  }

  /** It is the gradient of the convolution that would take its output to its input. */
  static Tensor transposed(Call call) {
    return Activations.after(
        call,
        call.onImage(
            x -> {
              require(!call.isFromTheano(), "it was trained with Theano, whose padding differs");
              call.settings.require(call.settings.integer("groups", 1) == 1, "groups");
              int filters = count(call, "filters");
              Window window = transposedWindow(call);
              float[] kernel = kernel(call, "kernel", window, filters, x.shape.channels);
              return new TransposedConvolution(
                  call.name, x, filters, 1, window, kernel, bias(call, filters));
            }));
  }

  private static Window transposedWindow(Call call) {
    Window window = unpadded(call);
    boolean isSame = ImageLayers.isSame(call);
    int[] before = new int[2];
    int[] after = new int[2];
    for (int axis = 0; axis < 2; axis++) {
      int span = window.span(axis);
      // What is cut off the sum of the kernels. It is negative where the output is longer.
      int cut = isSame ? span - window.stride[axis] : Math.min(0, span - window.stride[axis]);
      if (call.settings.has("output_padding")) {
        int extra = call.settings.pair("output_padding")[axis];
        call.settings.require(extra >= 0 && extra < window.stride[axis], "output_padding");
        cut = (isSame ? span - span % 2 : 0) - extra;
      }
      before[axis] = Math.max(0, cut) / 2;
      after[axis] = cut - before[axis];
    }
    return window.padded(before, after);
  }

  /** It works on the last axis, so on an image it is a convolution of one pixel. */
  static Tensor dense(Call call) {
    Tensor input = call.input();
    int units = count(call, "units");
    return Activations.after(
        call,
        input.along(
            input.axis(-1),
            x -> {
              int[] sizes = {x.shape.channels, units};
              float[] kernel =
                  new Permutation(sizes, new int[] {1, 0}).apply(call.weights("kernel", sizes));
              return x.shape.isImage
                  ? new Convolution(
                      call.name, x, units, 1, Window.pointwise(), kernel, bias(call, units))
                  : new Dense(call.name, x, units, kernel, bias(call, units));
            }));
  }

  private static int count(Call call, String key) {
    call.settings.require(call.settings.integer(key) > 0, key);
    return call.settings.integer(key);
  }

  private static Window unpadded(Call call) {
    Settings settings = call.settings;
    return Window.of(
        settings.pair("kernel_size"),
        settings.pair("strides", 1),
        settings.pair("dilation_rate", 1));
  }

  private static Window window(Call call, Shape input) {
    Window window = unpadded(call);
    if (!ImageLayers.isSame(call)) {
      return window;
    } else if (!call.isFromTheano()) {
      return window.same(input);
    }
    // Theano pads by half the kernel, whatever the stride, and drops the last pixel of an even one.
    return window.padded(
        new int[] {window.span(0) / 2, window.span(1) / 2},
        new int[] {(window.span(0) - 1) / 2, (window.span(1) - 1) / 2});
  }

  private static boolean isTheanoOrder(Call call) {
    return call.version == 1 && !call.channelsLast();
  }

  /** From Keras's [row, column, inner, outer] to [outer, inner, row, column]. */
  private static float[] kernel(Call call, String role, Window window, int inner, int outer) {
    int[] kernel = window.kernel;
    if (isTheanoOrder(call)) {
      return mirrored(call, call.weights(role, outer, inner, kernel[0], kernel[1]), window);
    }
    int[] sizes = {kernel[0], kernel[1], inner, outer};
    float[] stored = call.weights(role, sizes);
    return mirrored(call, new Permutation(sizes, new int[] {3, 2, 0, 1}).apply(stored), window);
  }

  private static float[] mirrored(Call call, float[] kernels, Window window) {
    int taps = window.taps();
    for (int start = 0; call.isFromTheano() && start < kernels.length; start += taps) {
      for (int i = start, j = start + taps - 1; i < j; i++, j--) {
        float first = kernels[i];
        kernels[i] = kernels[j];
        kernels[j] = first;
      }
    }
    return kernels;
  }

  private static float @Nullable [] bias(Call call, int count) {
    return call.settings.flag("use_bias", true) ? call.weights("bias", count) : null;
  }
}
