package org.dl4jebs.importer.internal.keras;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.Arrays;
import java.util.Set;
import java.util.stream.IntStream;
import org.dl4jebs.importer.internal.operations.Limits;

/** Layers and functions that only move values. */
final class Reshapes {
  private Reshapes() {}

  /** With channels_first it moves them last, so that weights suit both formats. */
  static Tensor flatten(Call call) {
    Tensor x = call.input();
    int rank = x.rank();
    if (call.settings.has("data_format") && !call.channelsLast()) {
      x = x.permute(call.name, IntStream.range(0, rank).map(axis -> (axis + 1) % rank).toArray());
    }
    return x.reshape(call.name, -1);
  }

  static Tensor permute(Call call) {
    return call.input()
        .permute(
            call.name,
            Arrays.stream(call.settings.integers("dims")).map(axis -> axis - 1).toArray());
  }

  static Tensor transpose(Call call) {
    Tensor x = call.input();
    int[] order = call.settings.integers("perm");
    call.settings.require(order.length > 0 && order[0] == 0, "perm");
    call.settings.ignore("conjugate");
    return x.permute(call.name, Arrays.stream(order).skip(1).map(x::axis).toArray());
  }

  /** The function, whose shape includes the batch. */
  static Tensor reshape(Call call) {
    int[] shape = call.settings.integers("shape");
    call.settings.require(
        shape.length > 0 && shape[0] == -1 && Arrays.stream(shape).skip(1).allMatch(n -> n > 0),
        "shape");
    return call.input().reshape(call.name, Arrays.copyOfRange(shape, 1, shape.length));
  }

  static Tensor expand(Call call) {
    Tensor x = call.input();
    int[] axes = call.settings.integers("axis");
    call.settings.require(axes.length == 1, "axis");
    return x.expand(call.name, newAxis(call, x, axes[0]));
  }

  /** Where an axis that Keras counts in the result comes to lie. */
  static int newAxis(Call call, Tensor x, int given) {
    int axis = given < 0 ? given + x.rank() + 1 : given - 1;
    call.settings.require(axis >= 0 && axis <= x.rank(), "axis");
    return axis;
  }

  static Tensor squeeze(Call call) {
    Tensor x = call.input();
    Set<Integer> axes = Reductions.axes(call);
    call.settings.require(axes.stream().allMatch(axis -> x.size(axis) == 1), "axis");
    return x.reshape(
        call.name,
        IntStream.range(0, x.rank()).filter(axis -> !axes.contains(axis)).map(x::size).toArray());
  }

  /** depth_to_space, or the reverse. A block's pixels follow each other along the channels. */
  static Tensor blocks(Call call, boolean toSpace) {
    Tensor x = call.input();
    int side = call.settings.integer("block_size");
    call.settings.require(side > 0 && side <= Limits.SIDE, "block_size");
    call.settings.require(call.settings.text("data_format", "NHWC").equals("NHWC"), "data_format");
    require(x.rank() == 3, "it takes an image, but gets " + x);
    int height = x.size(0);
    int width = x.size(1);
    return toSpace
        ? x.reshape(call.name, height, width, side, side, -1)
            .permute(call.name, 0, 2, 1, 3, 4)
            .reshape(call.name, height * side, width * side, -1)
        : x.reshape(call.name, height / side, side, width / side, side, x.size(2))
            .permute(call.name, 0, 2, 1, 3, 4)
            .reshape(call.name, height / side, width / side, -1);
  }
}
