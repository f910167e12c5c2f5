package org.dl4jebs.compress.internal.evaluation;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.model.Output;
import org.dl4jebs.compress.internal.model.Scorer;
import org.nd4j.shade.jackson.databind.node.ArrayNode;
import org.nd4j.shade.jackson.databind.node.JsonNodeFactory;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** The likeliest classes of single image files. */
public final class Predictions {
  private Predictions() {}

  /** The image's name, the best class's keys, and the {@code top} best classes as a list. */
  public static ObjectNode of(Scorer scorer, Path image, int top) throws IOException {
    Output output = scorer.output();
    if (output.isMap()) {
      throw new IllegalArgumentException(
          "The model's output is a map, not a score for each class. Run it from Java, with BdModel"
              + " or DL4J.");
    }
    float[] outputs = scorer.outputs(Inputs.read(image, scorer.format()));
    List<String> names = scorer.classNames();
    // One number with neither a sigmoid nor two names may be a measurement, and not a class.
    float[] scores =
        output.isKnownToBeClasses() || names.size() > 1 ? output.classScores(outputs) : outputs;
    ObjectNode json = JsonNodeFactory.instance.objectNode().put("image", image.toString());
    ArrayNode classes = json.arrayNode();
    IntStream.range(0, scores.length)
        .boxed()
        .sorted(Comparator.comparingDouble(index -> -scores[index]))
        .limit(top)
        .forEach(
            index ->
                classes
                    .addObject()
                    .put("class", index < names.size() ? names.get(index) : Integer.toString(index))
                    .put("index", index)
                    .put("score", scores[index]));
    json.setAll((ObjectNode) classes.get(0));
    return json.set("top", classes);
  }
}
