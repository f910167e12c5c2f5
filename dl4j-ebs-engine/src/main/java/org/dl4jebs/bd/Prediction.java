package org.dl4jebs.bd;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.dl4jebs.bd.internal.graph.Limits;
import org.dl4jebs.bd.internal.image.ClassScores;

/**
 * All that a {@link BdModel} answered for one image.
 *
 * <pre>{@code
 * for (ClassScore each : model.run(photo).top(3)) {
 *   System.out.println(each.name() + ": " + each.probability());
 * }
 * }</pre>
 */
public final class Prediction {
  private final List<BdOutput> outputs;
  private final List<String> classNames;
  private final Map<String, float[]> values;

  Prediction(List<BdOutput> outputs, List<String> classNames, Map<String, float[]> values) {
    this.outputs = outputs;
    this.classNames = classNames;
    this.values = Collections.unmodifiableMap(values);
  }

  /** The values of the first output. */
  public float[] scores() {
    return valuesOf(outputs.get(0));
  }

  /** The values of every output, by name and in the order of {@link BdModel#outputs}. */
  public Map<String, float[]> outputs() {
    return values;
  }

  /**
   * At most {@code count} classes of the first output, the likeliest first. Logits are turned into
   * probabilities by a softmax. Sigmoids are left as they are, and need not add up to one. A single
   * value stands for two classes.
   *
   * @throws IllegalArgumentException if the count is not positive
   * @throws IllegalStateException if the output is a map, and not a score for each class
   */
  public List<ClassScore> top(int count) {
    return top(outputs.get(0).name(), count);
  }

  /**
   * As {@link #top(int)} for any output. Only the first output's classes have names.
   *
   * @throws IllegalArgumentException if there is no such output
   */
  public List<ClassScore> top(String output, int count) {
    for (int i = 0; i < outputs.size(); i++) {
      if (outputs.get(i).name().equals(output)) {
        return top(outputs.get(i), i == 0 ? classNames : List.of(), count);
      }
    }
    throw new IllegalArgumentException(
        "The model has no output \"" + output + "\". It has " + values.keySet() + ".");
  }

  private List<ClassScore> top(BdOutput output, List<String> names, int count) {
    Limits.within("The number of classes", count, 1, Integer.MAX_VALUE);
    if (output.isMap()) {
      throw new IllegalStateException(
          "The model's output is a map, not a score for each class. Read its values instead.");
    }
    float[] row = valuesOf(output);
    boolean activated = output.activation() != BdOutput.Activation.OTHER;
    float[] probabilities = ClassScores.probabilities(row, activated);
    // Logits keep their order where their probabilities have all rounded to zero.
    float[] scores = row.length == 1 ? ClassScores.ofSingleOutputs(row, activated) : row;
    List<ClassScore> top = new ArrayList<>();
    for (int index : ClassScores.top(scores, count)) {
      String name = index < names.size() ? names.get(index) : Integer.toString(index);
      top.add(new ClassScore(index, name, probabilities[index]));
    }
    return List.copyOf(top);
  }

  private float[] valuesOf(BdOutput output) {
    return Objects.requireNonNull(values.get(output.name()));
  }
}
