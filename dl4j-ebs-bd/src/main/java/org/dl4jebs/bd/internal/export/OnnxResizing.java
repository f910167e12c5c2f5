package org.dl4jebs.bd.internal.export;

import static org.dl4jebs.bd.internal.export.OnnxBuilder.text;

import java.util.Arrays;
import java.util.List;
import org.dl4jebs.bd.internal.graph.Resizing;
import org.dl4jebs.bd.internal.graph.Shape;

/**
 * A resizing in ONNX. Bilinear enlargement by whole factors is {@code Resize}. The rest gathers its
 * pixels, since runtimes differ in how they round sizes and places.
 */
final class OnnxResizing {
  private static final List<String> CONVENTIONS =
      List.of("half_pixel", "align_corners", "asymmetric");

  private final OnnxBuilder onnx;

  OnnxResizing(OnnxBuilder onnx) {
    this.onnx = onnx;
  }

  String of(Resizing op, String x) {
    Shape from = op.input().shape;
    for (String convention : CONVENTIONS) {
      if (follows(convention, op.rows, from.height)
          && follows(convention, op.columns, from.width)) {
        float[] factors = {
          1, 1, (float) op.shape.height / from.height, (float) op.shape.width / from.width
        };
        return onnx.op(
            "Resize",
            List.of(text("mode", "linear"), text("coordinate_transformation_mode", convention)),
            x,
            "",
            onnx.floats(factors, factors.length));
      }
    }
    return along(2, op.rows, along(3, op.columns, x));
  }

  private static boolean follows(String convention, float[] places, int size) {
    double step = (double) size / places.length;
    for (int i = 0; i < places.length; i++) {
      double place =
          convention.equals("align_corners")
              ? i * (size - 1.0) / Math.max(1, places.length - 1)
              : convention.equals("half_pixel") ? (i + 0.5) * step - 0.5 : i * step;
      if (Math.abs(places[i] - Math.max(0, Math.min(size - 1, place))) > Math.ulp((float) size)) {
        return false;
      }
    }
    return places.length % size == 0;
  }

  private String along(int axis, float[] places, String x) {
    int[] before = new int[places.length];
    int[] after = new int[places.length];
    float[] shares = new float[places.length];
    for (int i = 0; i < places.length; i++) {
      before[i] = (int) places[i];
      after[i] = (int) Math.ceil(places[i]);
      shares[i] = places[i] % 1;
    }
    String first = onnx.gather(x, axis, before);
    if (Arrays.equals(before, after)) {
      return first;
    }
    String weights =
        axis == 2 ? onnx.floats(shares, shares.length, 1) : onnx.floats(shares, shares.length);
    String rise = onnx.op("Sub", onnx.gather(x, axis, after), first);
    return onnx.op("Add", first, onnx.op("Mul", rise, weights));
  }
}
