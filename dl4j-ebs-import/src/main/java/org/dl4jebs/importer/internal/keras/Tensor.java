package org.dl4jebs.importer.internal.keras;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.dl4jebs.importer.internal.operations.Input;
import org.dl4jebs.importer.internal.operations.Operation;
import org.dl4jebs.importer.internal.operations.Shape;
import org.dl4jebs.importer.internal.operations.View;

/** A value that passes between layers, with the axes that Keras sees, less the batch's. */
final class Tensor {
  private final View view;

  /** The layer that gave it, after which any operation that moves its values is named. */
  private final String name;

  private Tensor(View view, String name) {
    this.view = view;
    this.name = name;
  }

  static Tensor of(Operation operation, boolean channelsLast) {
    return new Tensor(View.of(operation, channelsLast), operation.name);
  }

  int rank() {
    return view.rank();
  }

  int[] sizes() {
    return view.sizes();
  }

  int size(int axis) {
    return sizes()[axis];
  }

  /** From Keras's count, which includes the batch and may start from the end. */
  int axis(int given) {
    int axis = given < 0 ? given + rank() : given - 1;
    require(axis >= 0 && axis < rank(), "it works on axis " + given + " of " + this);
    return axis;
  }

  Tensor reshape(String layer, int... sizes) {
    return new Tensor(view.reshape(Arrays.stream(sizes).asLongStream().toArray()), layer);
  }

  Tensor permute(String layer, int... order) {
    return new Tensor(view.permute(layer, order), layer);
  }

  /** With a new axis of length 1 at a place. */
  Tensor expand(String layer, int axis) {
    return reshape(
        layer,
        IntStream.rangeClosed(0, rank())
            .map(i -> i == axis ? 1 : size(i < axis ? i : i - 1))
            .toArray());
  }

  Operation image(boolean channelsLast) {
    require(rank() == 3, "it takes an image, but gets " + this);
    return view.operation(name, channelsLast);
  }

  /** Whether it is an image in this layout without any value having to move. */
  boolean isImage(boolean channelsLast) {
    return rank() == 3
        && view.base.shape.isImage
        && view.isLaidOutLike(View.of(view.base, channelsLast));
  }

  /** Applies what treats all values alike, and so does not mind where they are. */
  Tensor each(Function<Operation, Operation> function) {
    return each(List.of(this), all -> function.apply(all.get(0)));
  }

  /** The same for several tensors, which must be {@link #isLaidOutLike alike}. */
  static Tensor each(List<Tensor> tensors, Function<List<Operation>, Operation> function) {
    Tensor first = tensors.get(0);
    // A scaling stays on a flattened input's image, where it can become the preparation.
    boolean areRows =
        first.rank() == 1 && !(tensors.size() == 1 && first.view.base instanceof Input);
    Operation result =
        function.apply(
            tensors.stream()
                .map(x -> areRows ? x.channels(0) : x.view.base)
                .collect(Collectors.toList()));
    return areRows ? of(result, false) : new Tensor(first.view.over(result), result.name);
  }

  boolean isLaidOutLike(Tensor other) {
    return rank() == 1 ? other.rank() == 1 : view.isLaidOutLike(other.view);
  }

  /** Applies what works on channels, to any axis. It may change their number. */
  Tensor along(int axis, Function<Operation, Operation> function) {
    return withChannels(axis, function.apply(channels(axis)));
  }

  /** An operation whose channels are this axis. The other axes make up its pixels, in order. */
  Operation channels(int axis) {
    View moved = view.permute(name, toFront(axis));
    Shape base = view.base.shape;
    if (rank() == 1) {
      return moved.as(name, Shape.row(size(0)));
    } else if (base.channels == size(axis) && moved.isAlready(base)) {
      return view.base;
    }
    int height = moved.sizes()[1];
    return moved.as(name, Shape.image(size(axis), height, base.size() / size(axis) / height));
  }

  /** The same, with the height and width of another operation. */
  Operation channels(int axis, Shape pixels) {
    return view.permute(name, toFront(axis)).as(name, pixels.withChannels(size(axis)));
  }

  /** The way back from {@link #channels}, for what has been made of them. */
  Tensor withChannels(int axis, Operation result) {
    int[] sizes = Arrays.stream(toFront(axis)).map(this::size).toArray();
    sizes[0] = result.shape.channels;
    int[] back =
        IntStream.range(0, rank()).map(i -> i == axis ? 0 : i < axis ? i + 1 : i).toArray();
    return of(result, false).reshape(result.name, sizes).permute(result.name, back);
  }

  private int[] toFront(int axis) {
    return IntStream.range(0, rank()).map(i -> i == 0 ? axis : i <= axis ? i - 1 : i).toArray();
  }

  /**
   * As a network's output, with its values in Keras's order. DL4J gives rows and images, so a list
   * of pixels becomes their image again, and any other shape a row.
   */
  Operation output(boolean channelsLast) {
    if (rank() == 3) {
      return image(channelsLast);
    }
    View flat = view.reshape(-1);
    boolean isListOfPixels =
        rank() == 2
            && size(channelsLast ? 1 : 0) == view.base.shape.channels
            && flat.isLaidOutLike(View.of(view.base, channelsLast).reshape(-1));
    return isListOfPixels ? view.base : flat.operation(name, channelsLast);
  }

  @Override
  public String toString() {
    return Arrays.stream(sizes())
        .mapToObj(size -> ", " + size)
        .collect(Collectors.joining("", "(None", ")"));
  }
}
