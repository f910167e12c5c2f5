package org.dl4jebs.compress;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.OptionalDouble;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.api.Model;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.UnsupportedModelException;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.pipeline.Outcome;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.search.report.Report;
import org.nd4j.shade.jackson.databind.JsonNode;

/**
 * A compressed model, with what was measured of it. Printing it gives a table and the warnings.
 *
 * <p>After a run with several targets, the figures and models are those of the cheapest, and {@link
 * #targets} has them all. The report, the JSON and {@link #writeTo} always cover the whole run.
 */
public final class Compressed {
  private final Outcome outcome;
  private final int index;
  private final List<Path> inputs;
  private final boolean overwrite;
  private final Messages messages;

  Compressed(Outcome outcome, List<Path> inputs, boolean overwrite, Messages messages) {
    this(outcome, outcome.variants.size() - 1, inputs, overwrite, messages);
  }

  private Compressed(
      Outcome outcome, int index, List<Path> inputs, boolean overwrite, Messages messages) {
    this.outcome = outcome;
    this.index = index;
    this.inputs = inputs;
    this.overwrite = overwrite;
    this.messages = messages;
  }

  /**
   * Writes {@code model.ebs}, {@code model.zip}, {@code plan.json}, {@code report.html} and {@code
   * result.json}, with a folder for each of several targets.
   *
   * @throws IOException if one of them exists, unless {@link Compressor#overwrite} allowed that
   */
  public void writeTo(Path directory) throws IOException {
    messages.wordingFailures(
        () -> {
          outcome.check(directory, inputs, overwrite);
          return outcome.writeTo(directory);
        });
  }

  /** Reasons not to rely on the result, each with what to try. Empty if all is well. */
  public List<String> warnings() {
    return outcome.result().warnings();
  }

  /** What the run chose and why, as a {@link ProgressListener} heard it. */
  public List<String> notes() {
    return messages.notes();
  }

  /** The packed model's accuracy on the test images, in percent; nothing without labels. */
  public OptionalDouble top1() {
    return optional(figures().path("top1"));
  }

  /** The float model's accuracy on the same images. */
  public OptionalDouble floatTop1() {
    return optional(outcome.result().json.path("floatTop1"));
  }

  /**
   * The percentage of test images, or of their positions in a map, that get the float model's
   * class.
   */
  public double agreement() {
    return figures().path("agreement").asDouble(Double.NaN);
  }

  /** After {@link Compressor#maxDrop}: the points lost on the held-out training images. */
  public OptionalDouble drop() {
    return optional(figures().path("drop"));
  }

  /** The sampling error of {@link #drop}, which the true drop exceeds it by once in twenty. */
  public OptionalDouble dropError() {
    return optional(figures().path("dropError"));
  }

  /** The size of the packed model's file. */
  public long sizeBytes() {
    return figures().path("sizeBytes").asLong();
  }

  /**
   * The stage whose model was kept: {@code retrained}, {@code converted}, {@code uniform} or {@code
   * inherited}.
   */
  public String stage() {
    return figures().path("stage").asText("retrained");
  }

  public String target() {
    return outcome.variants.get(index).target.toString();
  }

  /** The result for each target, from the costliest down. */
  public List<Compressed> targets() {
    return IntStream.range(0, outcome.variants.size())
        .mapToObj(each -> new Compressed(outcome, each, inputs, overwrite, messages))
        .collect(Collectors.toUnmodifiableList());
  }

  public BitwidthPlan plan() {
    return outcome.variants.get(index).plan;
  }

  /**
   * A copy of the fixed-bit network, of the same kind as the float one. It takes normalized input.
   */
  public Model network() {
    return outcome.variants.get(index).model.copy().network();
  }

  /**
   * The packed model, ready to run. The caller closes it.
   *
   * @throws UnsupportedModelException if the engine lacks one of its layers, as a warning then says
   */
  public BdModel packed() {
    return outcome.compile(outcome.variants.get(index));
  }

  public Report report() {
    return outcome.report;
  }

  /** What {@code ebs compress --json} prints. */
  public String toJson() {
    return outcome.result().json.toString();
  }

  @Override
  public String toString() {
    return outcome.result().text;
  }

  private JsonNode figures() {
    return outcome.result().json.path("results").path(index);
  }

  private static OptionalDouble optional(JsonNode value) {
    return value.isNumber() ? OptionalDouble.of(value.asDouble()) : OptionalDouble.empty();
  }
}
