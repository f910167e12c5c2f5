package org.dl4jebs.compress.internal.jobs;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.dl4jebs.bd.internal.image.ClassScores;
import org.dl4jebs.compress.OutputKind;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.compress.internal.model.Output;
import org.dl4jebs.compress.internal.result.Result;
import org.dl4jebs.layers.internal.network.Head;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.node.ArrayNode;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** Puts one output's values for an image into JSON and into words, as suits its kind. */
final class OutputReading {
  private static final int MOST_PRINTED_VALUES = 8;

  final Output form;
  final OutputKind kind;
  private final List<String> names;
  private final int top;

  OutputReading(Output form, OutputKind kind, List<String> names, int top) {
    this.form = form;
    this.kind = kind;
    this.names = names;
    this.top = top;
  }

  boolean isMask() {
    return form.isMap() && (kind == OutputKind.MAP || kind == OutputKind.TAGS);
  }

  private boolean hasClasses() {
    return !form.isMap() && (kind == OutputKind.CLASSES || kind == OutputKind.TAGS);
  }

  Masks masks(float[] values) {
    boolean separate = kind == OutputKind.TAGS || form.head() == Head.Kind.SIGMOID;
    return new Masks(form, form.rows(values, 0), separate && form.channels() > 1);
  }

  /** Adds the keys of the highest value of a row, and the highest few as {@code top}. */
  void addHighest(ObjectNode json, float[] values) {
    if (form.isMap()) {
      return;
    }
    // One number with neither a sigmoid nor two names may be a measurement, and not a class.
    boolean classes = hasClasses() || form.isKnownToBeClasses() || names.size() > 1;
    float[] scores = classes ? form.classScores(values) : values;
    float[] probabilities = probabilities(values);
    ArrayNode list = json.arrayNode();
    for (int index : ClassScores.top(scores, top)) {
      ObjectNode each =
          list.addObject()
              .put("class", nameOf(index))
              .put("index", index)
              .put("score", scores[index]);
      if (hasClasses()) {
        each.put("probability", probabilities[index]);
      }
    }
    json.setAll((ObjectNode) list.get(0));
    json.set("top", list);
  }

  private float[] probabilities(float[] values) {
    if (kind != OutputKind.TAGS || values.length == 1) {
      return ClassScores.probabilities(values, form.isProbabilities());
    }
    float[] each = new float[values.length];
    for (int i = 0; i < each.length; i++) {
      each[i] = ClassScores.probabilities(new float[] {values[i]}, form.isProbabilities())[1];
    }
    return each;
  }

  private String nameOf(int index) {
    return index < names.size() ? names.get(index) : Integer.toString(index);
  }

  ObjectNode toJson(float[] values) {
    ObjectNode json = Result.object().put("name", form.name).put("kind", kind.toString());
    form.shape().forEach(json.putArray("shape")::add);
    if (isMask()) {
      float[] shares = masks(values).shares();
      ArrayNode areas = json.putArray("areas");
      for (int index : ClassScores.top(shares, shares.length)) {
        if (shares[index] > 0) {
          areas
              .addObject()
              .put("class", nameOf(index))
              .put("index", index)
              .put("share", shares[index]);
        }
      }
      return json;
    }
    if (hasClasses()) {
      addHighest(json, values);
    }
    ArrayNode all = json.putArray("values");
    for (float value : values) {
      all.add(value);
    }
    return json;
  }

  /** Rows of two cells for a table, from what {@link #toJson} gave. */
  List<String[]> lines(ObjectNode json) {
    List<String[]> lines = new ArrayList<>();
    for (JsonNode each : json.path(isMask() ? "areas" : "top")) {
      String figure =
          isMask()
              ? Text.format("%.2f %%", 100 * each.get("share").asDouble())
              : Text.format("%.4f", each.get("probability").asDouble());
      lines.add(new String[] {each.get("class").asText(), figure});
    }
    if (lines.isEmpty()) {
      lines.add(new String[] {isMask() ? "nothing" : summary(json.get("values")), ""});
    }
    return new ArrayList<>(lines.subList(0, Math.min(top, lines.size())));
  }

  private String summary(JsonNode values) {
    if (values.size() <= MOST_PRINTED_VALUES) {
      return IntStream.range(0, values.size())
          .mapToObj(i -> Text.format("%.5g", values.get(i).asDouble()))
          .collect(Collectors.joining(", "));
    }
    float[] all = new float[values.size()];
    IntStream.range(0, all.length).forEach(i -> all[i] = values.get(i).floatValue());
    return Text.format(
        "%,d values, the highest at %s",
        all.length,
        IntStream.of(ClassScores.top(all, top))
            .mapToObj(Integer::toString)
            .collect(Collectors.joining(", ")));
  }
}
