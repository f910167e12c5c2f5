package org.dl4jebs.importer.internal.onnx;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.dl4jebs.importer.internal.operations.ChannelSelection;
import org.dl4jebs.importer.internal.operations.Operation;
import org.dl4jebs.importer.internal.operations.Padding;
import org.dl4jebs.importer.internal.operations.Pooling;
import org.dl4jebs.importer.internal.operations.Refusal;
import org.dl4jebs.importer.internal.operations.Shape;
import org.dl4jebs.importer.internal.operations.View;
import org.dl4jebs.importer.internal.operations.Window;
import org.jspecify.annotations.Nullable;

/**
 * A tensor that depends on the image.
 *
 * <p>Exporters spell some layers as several nodes, of which the first have no layer of their own,
 * such as the Erf in a GELU. Their signals are <i>pending</i>: they have a meaning that a later
 * node may complete, and are refused only if a node needs their values.
 */
final class Signal extends Tensor {
  private final Supplier<View> view;
  private final @Nullable Object meaning;

  /** For each signal that this one is a plain function of, the values at {@link Curves}' points. */
  final Map<Signal, double[]> curves;

  private Signal(
      int[] sizes, Supplier<View> view, @Nullable Object meaning, Map<Signal, double[]> curves) {
    super(sizes);
    this.view = view;
    this.meaning = meaning;
    this.curves = curves;
  }

  static Signal of(View view) {
    return new Signal(view.sizes(), () -> view, null, Map.of());
  }

  /** A row as [1, length], and an image as [1, channels, height, width]. */
  static Signal of(Operation x) {
    return of(View.of(x, false)).withRank(x.shape.isImage ? 4 : 2);
  }

  static Signal pending(Node node, int[] sizes, String reason) {
    return pending(sizes, new Refusal(reason).at(node.place()));
  }

  static Signal pending(int[] sizes, Refusal refusal) {
    return new Signal(
        sizes,
        () -> {
          throw refusal;
        },
        null,
        Map.of());
  }

  Signal withMeaning(Object newMeaning) {
    return new Signal(sizes, view, newMeaning, curves);
  }

  Signal withCurves(Map<Signal, double[]> newCurves) {
    return new Signal(sizes, view, meaning, newCurves);
  }

  <T> Optional<T> meaning(Class<T> kind) {
    return Optional.ofNullable(meaning).filter(kind::isInstance).map(kind::cast);
  }

  View view() {
    return view.get();
  }

  /** Applies an operation that treats every value alike, and so cares nothing for their order. */
  Signal map(UnaryOperator<Operation> function) {
    return of(view().over(function.apply(view().base)));
  }

  /** The operation for a signal of [1, channels, height, width]. */
  Operation image(Node node) {
    if (rank() != 4) {
      throw rank() == 3 || rank() == 5
          ? Advice.notTwoDimensional(rank() - 2)
          : new Refusal("it takes an image, but gets " + Arrays.toString(sizes));
    }
    require(sizes[0] == 1, "it gets " + sizes[0] + " images for each that the model is given");
    return Channels.as(node.name, view(), Shape.image(sizes[1], sizes[2], sizes[3]));
  }

  @Override
  Signal reshaped(int[] newSizes) {
    return Arrays.equals(sizes, newSizes) ? this : of(view().reshape(longs(newSizes)));
  }

  @Override
  Signal withRank(int rank) {
    return (Signal) super.withRank(rank);
  }

  @Override
  Signal permuted(Node node, int... order) {
    return of(view().permute(node.name, order));
  }

  @Override
  Signal selected(Node node, int axis, int[] places) {
    require(places.length > 0, "it leaves nothing");
    int first = places[0];
    int step = places.length > 1 ? places[1] - first : 1;
    boolean even =
        step > 0
            && IntStream.range(0, places.length)
                .allMatch(i -> places[i] == first + (long) i * step);
    if (even && places.length == sizes[axis]) {
      return this;
    }
    int channelAxis = Channels.axisOf(node, this);
    if (even && rank() == 4 && sizes[0] == 1 && channelAxis > 0 && axis != channelAxis) {
      boolean vertical = axis == (channelAxis == 1 ? 2 : 1);
      int after = sizes[axis] - 1 - places[places.length - 1];
      return Channels.ofImage(node, this, channelAxis)
          .map(x -> thinned(node.name, x, vertical, first, after, step));
    }
    return Channels.of(node, this, axis).map(x -> new ChannelSelection(node.name, x, places));
  }

  private static Operation thinned(
      String name, Operation x, boolean vertical, int before, int after, int step) {
    Operation cropped =
        vertical
            ? new Padding(name, x, -before, -after, 0, 0)
            : new Padding(name, x, 0, 0, -before, -after);
    int[] ones = {1, 1};
    int[] stride = {vertical ? step : 1, vertical ? 1 : step};
    return step == 1
        ? cropped
        : new Pooling(name, cropped, Pooling.Kind.MAX, Window.of(ones, stride, ones));
  }

  @Override
  Signal expanded(Node node, int[] wanted) {
    return (Signal) super.expanded(node, wanted);
  }
}
