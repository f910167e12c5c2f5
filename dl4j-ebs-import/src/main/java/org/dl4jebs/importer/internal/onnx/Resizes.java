package org.dl4jebs.importer.internal.onnx;

import static java.util.Objects.requireNonNull;
import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.dl4jebs.importer.internal.operations.Operation;
import org.dl4jebs.importer.internal.operations.Resizing;
import org.dl4jebs.importer.internal.operations.Window;

/** The operator Resize, and Upsample, which it replaced. */
final class Resizes {
  private static final Map<String, Resizing.Method> ROUNDINGS =
      Map.of(
          "round_prefer_floor", Resizing.Method.ROUND_HALF_DOWN,
          "round_prefer_ceil", Resizing.Method.ROUND_HALF_UP,
          "floor", Resizing.Method.FLOOR,
          "ceil", Resizing.Method.CEILING);

  private Resizes() {}

  static Tensor resize(Node node) {
    Signal x = node.signal(0);
    if (x.rank() != 4 || x.sizes[0] != 1) {
      x.image(node);
    }
    boolean old = node.opset() < 11;
    // The region is only for the mode that crops, and the others for cubic resizing or that mode.
    node.optional(1);
    node.ignore("cubic_coeff_a", "exclude_outside", "extrapolation_value");
    node.choice("keep_aspect_ratio_policy", "stretch");
    Optional<Constant> scales =
        node.optional(old ? 1 : 2)
            .or(() -> node.reals("scales"))
            .filter(given -> given.count() > 0);
    Optional<Constant> sizes = node.optional(3).filter(given -> given.count() > 0);
    require(scales.isPresent() != sizes.isPresent(), "it must have either scales or sizes");
    double[] given = scales.or(() -> sizes).orElseThrow().doubles();
    List<Integer> axes =
        List.copyOf(Reshapes.axes(node.integers("axes").orElse(new long[] {0, 1, 2, 3}), 4));
    require(
        given.length == axes.size(),
        "it has " + given.length + " scales or sizes for " + axes.size() + " axes");
    double[] factors = {1, 1, 1, 1};
    long[] result = Tensor.longs(x.sizes);
    for (int i = 0; i < given.length; i++) {
      int axis = axes.get(i);
      boolean batch = axis == 0 && sizes.isPresent() && given[i] == (double) node.evaluation.batch;
      result[axis] =
          batch ? 1 : (long) (sizes.isPresent() ? given[i] : (float) (x.sizes[axis] * given[i]));
      factors[axis] = sizes.isPresent() ? (double) result[axis] / x.sizes[axis] : given[i];
    }
    int channels = factors[1] == 1 && (factors[3] != 1 || Channels.axisOf(node, x) != 3) ? 1 : 3;
    require(factors[0] == 1 && factors[channels] == 1, "it resizes the batch or the channels");
    int rows = channels == 1 ? 2 : 1;
    double[] planar = Arrays.copyOfRange(factors, rows, rows + 2);
    require(
        !node.flag("antialias", false) || Math.min(planar[0], planar[1]) >= 1,
        "it shrinks with antialias, which is not supported");
    return Channels.ofImage(node, x, channels)
        .map(
            image -> resized(node, image, Arrays.copyOfRange(result, rows, rows + 2), planar, old));
  }

  private static Operation resized(
      Node node, Operation x, long[] sides, double[] factors, boolean old) {
    boolean linear = node.choice("mode", "nearest", "linear").equals("linear");
    String rounding =
        node.choice("nearest_mode", "round_prefer_floor", "round_prefer_ceil", "floor", "ceil");
    Resizing.Method method =
        linear ? Resizing.Method.BILINEAR : requireNonNull(ROUNDINGS.get(old ? "floor" : rounding));
    String mode =
        old
            ? "asymmetric"
            : node.choice(
                "coordinate_transformation_mode",
                "half_pixel",
                "pytorch_half_pixel",
                "half_pixel_symmetric",
                "align_corners",
                "asymmetric",
                "tf_half_pixel_for_nn");
    // With a scale that gives no whole size, the scale places the pixels, and not the size.
    boolean whole =
        IntStream.range(0, 2)
            .allMatch(
                axis ->
                    Math.abs(Window.side(x.shape, axis) * factors[axis] - sides[axis])
                        < 1e-6 * sides[axis]);
    require(
        !old || Math.min(factors[0], factors[1]) >= 1,
        "it shrinks, which opsets before 11 leave undefined");
    require(
        whole || !mode.equals("half_pixel_symmetric"),
        "its scales give no whole size in the mode " + mode);
    if (mode.equals("tf_half_pixel_for_nn")) {
      require(
          method == Resizing.Method.FLOOR,
          "its mode tf_half_pixel_for_nn is supported only for nearest with floor");
      method = Resizing.Method.ROUND_HALF_UP;
    }
    Resizing.Alignment alignment = alignment(mode);
    return whole || alignment == Resizing.Alignment.CORNERS
        ? new Resizing(node.name, x, sides[0], sides[1], method, alignment)
        : Resizing.byFactors(node.name, x, factors, method, alignment);
  }

  private static Resizing.Alignment alignment(String mode) {
    switch (mode) {
      case "align_corners":
        return Resizing.Alignment.CORNERS;
      case "asymmetric":
        return Resizing.Alignment.ORIGIN;
      case "pytorch_half_pixel":
        return Resizing.Alignment.HALF_PIXEL_OR_FIRST;
      default:
        return Resizing.Alignment.HALF_PIXEL;
    }
  }
}
