package org.dl4jebs.importer.internal.keras;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.dl4jebs.importer.internal.operations.ChannelSelection;
import org.dl4jebs.importer.internal.operations.Concatenation;
import org.dl4jebs.importer.internal.operations.Limits;
import org.dl4jebs.importer.internal.operations.Operation;
import org.dl4jebs.importer.internal.operations.Padding;
import org.dl4jebs.importer.internal.operations.Shape;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.node.JsonNodeFactory;
import org.nd4j.shade.jackson.databind.node.TextNode;

/** Joining, splitting and indexing, along any axis but the batch's. */
final class Selections {
  private Selections() {}

  static Tensor concatenate(Call call, int usualAxis) {
    List<Tensor> parts = call.inputs();
    return join(call.name, parts, parts.get(0).axis(call.settings.integer("axis", usualAxis)));
  }

  static Tensor stack(Call call) {
    List<Tensor> parts = new ArrayList<>(call.inputs());
    int axis = Reshapes.newAxis(call, parts.get(0), call.settings.integer("axis", 0));
    parts.replaceAll(part -> part.expand(call.name, axis));
    return join(call.name, parts, axis);
  }

  private static Tensor join(String name, List<Tensor> parts, int axis) {
    Tensor first = parts.get(0);
    if (parts.size() == 1) {
      return first;
    }
    Shape pixels = first.channels(axis).shape;
    List<Operation> joined = new ArrayList<>();
    for (Tensor part : parts) {
      require(
          part.rank() == first.rank()
              && IntStream.range(0, part.rank())
                  .allMatch(i -> i == axis || part.size(i) == first.size(i)),
          "it joins " + first + " with " + part);
      joined.add(part.channels(axis, pixels));
    }
    Operation whole = new Concatenation(name, joined);
    // This is how Keras 3 makes BGR of RGB, which as one step can be part of the preparation.
    boolean reorders =
        whole.shape.channels == joined.size()
            && joined.stream()
                .allMatch(
                    x -> x instanceof ChannelSelection && x.input().equals(joined.get(0).input()));
    if (reorders) {
      int[] channels = joined.stream().mapToInt(x -> ((ChannelSelection) x).channels[0]).toArray();
      whole = new ChannelSelection(name, joined.get(0).input(), channels);
    }
    return first.withChannels(axis, whole);
  }

  /** A list gives the places of the cuts in Keras 3, and the lengths of the parts in TensorFlow. */
  static List<Tensor> split(Call call, boolean listsCuts) {
    Tensor x = call.input();
    int axis = x.axis(call.settings.integer("axis", 0));
    int length = x.size(axis);
    int[] given = call.settings.integers("sections");
    int[] ends;
    if (call.settings.get("sections").isInt()) {
      call.settings.require(
          given[0] > 0 && given[0] <= Limits.OPERATIONS && length % given[0] == 0, "sections");
      ends = IntStream.rangeClosed(1, given[0]).map(i -> length / given[0] * i).toArray();
    } else if (listsCuts) {
      ends =
          IntStream.concat(
                  Arrays.stream(given).map(cut -> cut < 0 ? cut + length : cut),
                  IntStream.of(length))
              .toArray();
    } else {
      int rest = length - Arrays.stream(given).filter(part -> part != -1).sum();
      ends = Arrays.stream(given).map(part -> part == -1 ? rest : part).toArray();
      Arrays.parallelPrefix(ends, Integer::sum);
    }
    call.settings.ignore("num");
    call.settings.require(ends.length > 0 && ends[ends.length - 1] == length, "sections");
    List<Tensor> parts = new ArrayList<>();
    for (int i = 0; i < ends.length; i++) {
      int start = i == 0 ? 0 : ends[i - 1];
      call.settings.require(start < ends[i] && ends[i] <= length, "sections");
      parts.add(slice(call, x, axis, start, ends[i] - start, 1));
    }
    return parts;
  }

  /** Python's {@code x[...]}, with numbers, slices, None and an ellipsis. */
  static Tensor index(Call call) {
    Tensor x = call.input();
    List<JsonNode> keys = keys(call, x.rank());
    int axis = 0;
    for (JsonNode key : keys) {
      if (key.isNull()) {
        x = x.expand(call.name, axis++);
      } else if (key.isInt()) {
        int dropped = axis;
        int place = key.asInt() < 0 ? key.asInt() + x.size(axis) : key.asInt();
        call.settings.require(place >= 0 && place < x.size(axis), "key");
        Tensor thin = slice(call, x, axis, place, 1, 1);
        x =
            thin.reshape(
                call.name,
                IntStream.range(0, x.rank()).filter(i -> i != dropped).map(thin::size).toArray());
      } else {
        x = slice(call, x, axis++, key);
      }
    }
    return x;
  }

  /** The keys after the batch's, with the ellipsis spelled out. */
  private static List<JsonNode> keys(Call call, int rank) {
    JsonNode given = call.settings.get("key");
    List<JsonNode> keys = new ArrayList<>();
    (given.isArray() ? given : List.of(given)).forEach(keys::add);
    int ellipsis = keys.indexOf(TextNode.valueOf(Json.ELLIPSIS));
    long left =
        rank + 1 - keys.stream().filter(key -> !key.isNull()).count() + (ellipsis < 0 ? 0 : 1);
    call.settings.require(left >= 0 && !keys.isEmpty(), "key");
    if (ellipsis >= 0) {
      keys.remove(ellipsis);
      keys.addAll(ellipsis, Collections.nCopies((int) left, JsonNodeFactory.instance.objectNode()));
    }
    JsonNode batch = keys.remove(0);
    call.settings.require(
        batch.isObject() && Json.keys(batch).stream().noneMatch(batch::hasNonNull), "key");
    return keys;
  }

  private static Tensor slice(Call call, Tensor x, int axis, JsonNode key) {
    call.settings.require(key.isObject(), "key");
    Settings bounds = new Settings(key);
    int length = x.size(axis);
    int step = bounds.integer("step", 1);
    call.settings.require(step != 0, "key");
    int start = bound(bounds, "start", step > 0 ? 0 : length - 1, length, step);
    int stop = bound(bounds, "stop", step > 0 ? length : -1, length, step);
    bounds.requireAllRead();
    int count = (int) Math.ceil((stop - start) / (double) step);
    call.settings.require(count > 0, "key");
    return slice(call, x, axis, start, count, step);
  }

  private static int bound(Settings bounds, String key, int usual, int length, int step) {
    if (!bounds.has(key)) {
      return usual;
    }
    int place = bounds.integer(key) < 0 ? bounds.integer(key) + length : bounds.integer(key);
    return step > 0
        ? Math.max(0, Math.min(length, place))
        : Math.max(-1, Math.min(length - 1, place));
  }

  private static Tensor slice(Call call, Tensor x, int axis, int start, int count, int step) {
    boolean channelsLast = call.networkChannelsLast;
    int side = channelsLast ? axis : axis - 1;
    if (step == 1 && count == x.size(axis)) {
      return x;
    } else if (step == 1 && x.isImage(channelsLast) && (side == 0 || side == 1)) {
      int[] cuts = new int[4];
      cuts[2 * side] = -start;
      cuts[2 * side + 1] = start + count - x.size(axis);
      return Tensor.of(
          new Padding(call.name, x.image(channelsLast), cuts[0], cuts[1], cuts[2], cuts[3]),
          channelsLast);
    }
    int[] places = IntStream.range(0, call.allow(count)).map(i -> start + i * step).toArray();
    return x.along(axis, y -> new ChannelSelection(call.name, y, places));
  }
}
