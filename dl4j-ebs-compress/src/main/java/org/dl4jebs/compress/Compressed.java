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
import org.dl4jebs.compress.internal.output.Destination;
import org.dl4jebs.compress.internal.result.ModelFigures;
import org.dl4jebs.compress.internal.result.Outcome;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.search.report.Report;
import org.jspecify.annotations.Nullable;

/**
 * A compressed model, with what was measured of it. Printing it gives a table and the warnings.
 *
 * <p>After a run with several targets, the figures and models are those of the cheapest, and {@link
 * #targets} has them all. The report, the JSON and {@link #writeTo} always cover the whole run.
 */
public final class Compressed {
  private final Outcome outcome;
  private final int index;
  private final @Nullable Path out;
  private final List<Path> inputs;
  private final boolean overwrite;
  private final List<String> notes;

  Compressed(
      Outcome outcome,
      @Nullable Path out,
      List<Path> inputs,
      boolean overwrite,
      List<String> notes) {
    this.outcome = outcome;
    this.out = out;
    this.inputs = inputs;
    this.overwrite = overwrite;
    this.notes = notes;
    index = outcome.models.size() - 1;
  }

  private Compressed(Compressed whole, int index) {
    this.index = index;
    outcome = whole.outcome;
    out = whole.out;
    inputs = whole.inputs;
    overwrite = whole.overwrite;
    notes = whole.notes;
  }

  /**
   * Writes {@code model.ebs}, {@code model.zip}, {@code plan.json}, {@code report.html} and {@code
   * result.json}, with a folder for each of several targets.
   *
   * @throws IOException if one of them exists, unless {@link Compressor#overwrite} allowed that
   */
  public void writeTo(Path directory) throws IOException {
    try (Destination destination =
        Outcome.destination(directory, Outcome.targets(outcome.figures))
            .claim(inputs, false, overwrite)) {
      outcome.writeTo(destination);
    }
  }

  /** Reasons not to rely on the result, each with what to try. Empty if all is well. */
  public List<String> warnings() {
    return diagnostics().stream().map(Diagnostic::message).collect(Collectors.toList());
  }

  /** The same warnings, each with its code and its figures. */
  public List<Diagnostic> diagnostics() {
    return List.copyOf(outcome.figures.diagnostics);
  }

  /** What the run chose and why, as a {@link ProgressListener} heard it. */
  public List<String> notes() {
    return notes;
  }

  /** The packed model's accuracy on the test images, in percent; nothing without labels. */
  public OptionalDouble top1() {
    return optional(figures().top1);
  }

  /** The float model's accuracy on the same images. */
  public OptionalDouble floatTop1() {
    return optional(outcome.figures.floatTop1);
  }

  /**
   * The percentage of test images that get the float model's class. For any model but a classifier
   * with one output, read {@link #outputs} instead.
   */
  public double agreement() {
    return figures().agreement;
  }

  /** How well each output is kept on the test images, by the measure of its kind. */
  public List<OutputScore> outputs() {
    return List.copyOf(figures().outputs);
  }

  /** After {@link Compressor#maxDrop}: the points lost on the held-out training images. */
  public OptionalDouble drop() {
    return optional(figures().drop);
  }

  /** The sampling error of {@link #drop}. The true drop exceeds their sum about once in twenty. */
  public OptionalDouble dropError() {
    return optional(figures().dropError);
  }

  /** The size of the packed model's file. */
  public long sizeBytes() {
    return figures().sizeBytes;
  }

  /**
   * The stage whose model was kept: {@code retrained}, {@code converted}, {@code uniform} or {@code
   * inherited}.
   */
  public String stage() {
    return figures().stage;
  }

  public String target() {
    return figures().target;
  }

  /** The result for each target, from the costliest down. */
  public List<Compressed> targets() {
    return IntStream.range(0, outcome.models.size())
        .mapToObj(each -> new Compressed(this, each))
        .collect(Collectors.toUnmodifiableList());
  }

  public BitwidthPlan plan() {
    return outcome.plans.get(index);
  }

  /**
   * A copy of the fixed-bit network, of the same kind as the float one. It takes normalized input.
   */
  public Model network() {
    return outcome.models.get(index).copy().network();
  }

  /**
   * The packed model, ready to run. The caller closes it.
   *
   * @throws UnsupportedModelException if the engine lacks one of its layers, as a warning then says
   */
  public BdModel packed() {
    return outcome.packing.compile(outcome.models.get(index));
  }

  public Report report() {
    return outcome.report;
  }

  /** The figures as one JSON object, which is also what {@code result.json} holds. */
  public String toJson() {
    return outcome.result(out).json.toString();
  }

  @Override
  public String toString() {
    return outcome.result(out).text;
  }

  private ModelFigures figures() {
    return outcome.figures.results.get(index);
  }

  private static OptionalDouble optional(@Nullable Double value) {
    return value == null ? OptionalDouble.empty() : OptionalDouble.of(value);
  }
}
