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
import org.dl4jebs.search.report.Reported;
import org.jspecify.annotations.Nullable;

/**
 * A compressed model and its measurements. Printing it, or showing it in a notebook, tells how much
 * smaller and faster it is than the float model, what it lost, and any warnings.
 *
 * <p>A run with several targets makes one model for each. The methods here then describe the model
 * of the cheapest target, and {@link #targets} gives access to the others. The warnings, the
 * report, the JSON and {@link #writeTo} always cover every target.
 */
public final class Compressed implements Reported {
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
   * result.json}. If there are several targets, each one's models and plan go in a subfolder.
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

  /** Returns the problems that were found, each with a remedy. It is empty if there are none. */
  public List<String> warnings() {
    return diagnostics().stream().map(Diagnostic::message).collect(Collectors.toList());
  }

  /** Returns the same warnings with their codes and figures, for a program to act on. */
  public List<Diagnostic> diagnostics() {
    return List.copyOf(outcome.figures.diagnostics);
  }

  /** Returns the sentences that were sent to {@link ProgressListener#onNote} during the run. */
  public List<String> notes() {
    return notes;
  }

  /** Returns the packed model's test accuracy in percent. It is empty if there were no labels. */
  public OptionalDouble top1() {
    return optional(figures().top1);
  }

  /** Returns the float model's accuracy on the same images as {@link #top1}. */
  public OptionalDouble floatTop1() {
    return optional(outcome.figures.floatTop1);
  }

  /**
   * Returns the percentage of test images to which the packed model gives the same class as the
   * float model. It is meaningful only for a classifier with one output; for other models, use
   * {@link #outputs}.
   */
  public double agreement() {
    return figures().agreement;
  }

  /**
   * Returns both models' scores on the test images for each output, in the measure that suits that
   * kind of output.
   */
  public List<OutputScore> outputs() {
    return List.copyOf(figures().outputs);
  }

  /**
   * Returns the points that the model lost on the held-out training images. It is empty unless the
   * run looked for the smallest model within {@link Compressor#maxDrop}.
   */
  public OptionalDouble drop() {
    return optional(figures().drop);
  }

  /**
   * Returns the sampling error of {@link #drop}. In about 19 runs of 20, the true loss is no more
   * than the drop plus this error.
   */
  public OptionalDouble dropError() {
    return optional(figures().dropError);
  }

  /** Returns the size of the packed model's file. */
  public long sizeBytes() {
    return figures().sizeBytes;
  }

  /**
   * Tells which of the run's models was best, and so was kept. It is {@code retrained}, {@code
   * tuned} block by block, or else one that was not trained at all: {@code converted} has bitwidths
   * chosen for each layer, {@code uniform} has the same bitwidths in every layer, and {@code
   * inherited} was converted from the model of the previous target.
   */
  public String stage() {
    return figures().stage;
  }

  public String target() {
    return figures().target;
  }

  /** Returns one result for each target, starting with the largest budget. */
  public List<Compressed> targets() {
    return IntStream.range(0, outcome.models.size())
        .mapToObj(each -> new Compressed(this, each))
        .collect(Collectors.toUnmodifiableList());
  }

  public BitwidthPlan plan() {
    return outcome.plans.get(index);
  }

  /**
   * Returns a copy of the quantized DL4J network, which can be trained further. It has the same
   * class as the float network, and like it expects input that is already normalized.
   */
  public Model network() {
    return outcome.models.get(index).copy().network();
  }

  /**
   * Returns the packed model, ready to run. The caller must close it.
   *
   * @throws UnsupportedModelException if the engine cannot run one of the layers; {@link #warnings}
   *     then names it
   */
  public BdModel packed() {
    return outcome.packing.compile(outcome.models.get(index));
  }

  @Override
  public Report report() {
    return outcome.report;
  }

  /** Returns the measurements as one JSON object, the same as in {@code result.json}. */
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
