package org.dl4jebs.importer.internal.keras;

import java.util.Arrays;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.dl4jebs.importer.internal.operations.GlobalPooling;
import org.dl4jebs.importer.internal.operations.Operation;
import org.dl4jebs.importer.internal.operations.Permutation;
import org.dl4jebs.importer.internal.operations.Scale;

/** The mean, sum or maximum over some axes, as global pooling. */
final class Reductions {
  enum Kind {
    MEAN,
    SUM,
    MAX
  }

  private Reductions() {}

  static Set<Integer> axes(Call call) {
    return Arrays.stream(call.settings.integers("axis"))
        .map(call.input()::axis)
        .boxed()
        .collect(Collectors.toSet());
  }

  static Tensor reduce(Call call, Kind kind) {
    Tensor x = call.input();
    Set<Integer> axes = axes(call);
    call.settings.require(!axes.isEmpty(), "axis");
    int[] kept = IntStream.range(0, x.rank()).filter(axis -> !axes.contains(axis)).toArray();
    int[] order =
        IntStream.concat(Arrays.stream(kept), axes.stream().mapToInt(axis -> axis).sorted())
            .toArray();
    int[] sizes = Arrays.stream(kept).map(x::size).toArray();
    int channels = Permutation.product(sizes, 0, sizes.length);
    Tensor moved = x.permute(call.name, order);
    Operation image =
        (kept.length == 1 && x.rank() == 3 ? moved : moved.reshape(call.name, channels, -1, 1))
            .image(false);
    boolean keepsAxes = call.settings.flag("keepdims", false);
    Operation pooled =
        new GlobalPooling(call.name, image, kind == Kind.MAX, keepsAxes && x.rank() > 1);
    if (kind == Kind.SUM) {
      pooled = new Scale(call.name, pooled, image.shape.pixels(), 0);
    }
    return Tensor.of(pooled, false)
        .reshape(
            call.name,
            keepsAxes
                ? IntStream.range(0, x.rank())
                    .map(axis -> axes.contains(axis) ? 1 : x.size(axis))
                    .toArray()
                : sizes);
  }
}
