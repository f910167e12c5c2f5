package org.dl4jebs.layers;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import org.dl4jebs.layers.internal.quantizer.Candidates;
import org.jspecify.annotations.Nullable;

/**
 * The settings of {@link Ebs#convert}. Immutable: each method returns a changed copy.
 *
 * <pre>{@code
 * Conversion.defaults().candidateBits(2, 4, 8).keepFloat("*_shortcut").pin("conv2", Bits.of(8, 8))
 * }</pre>
 *
 * <p>Methods that take a {@code pattern} take a layer's name, in which {@code *} and {@code ?} are
 * wildcards. Where several match a layer, the last one given holds.
 */
public final class Conversion {
  /** What a pattern does to the layers that it matches. */
  static final class Rule {
    final String pattern;
    final UnaryOperator<Choice> change;

    Rule(String pattern, UnaryOperator<Choice> change) {
      this.pattern = requireNonNull(pattern);
      this.change = change;
    }
  }

  private final List<Rule> rules = new ArrayList<>();
  private Choice choice = Choice.searching(Candidates.defaults(), Candidates.defaults());
  private @Nullable BitwidthPlan plan;
  private WeightQuantizer weightQuantizer = WeightQuantizer.LEARNED;
  private LayerScope scope = LayerScope.INNER;
  private boolean refit = true;
  private TrainingPath trainingPath = TrainingPath.AUTO;
  private boolean calibrated = true;
  private int calibrationExamples = 512;

  private Conversion() {}

  /**
   * Candidates 1 to 5, the first and last layers in float, and everything calibrated and refitted.
   */
  public static Conversion defaults() {
    return new Conversion();
  }

  private Conversion with(Consumer<Conversion> change) {
    Conversion copy = new Conversion();
    copy.rules.addAll(rules);
    copy.choice = choice;
    copy.plan = plan;
    copy.scope = scope;
    copy.refit = refit;
    copy.weightQuantizer = weightQuantizer;
    copy.trainingPath = trainingPath;
    copy.calibrated = calibrated;
    copy.calibrationExamples = calibrationExamples;
    change.accept(copy);
    return copy;
  }

  /** The bitwidths to search, for both weights and activations. */
  public Conversion candidateBits(int... bits) {
    return candidateBits(bits, bits);
  }

  public Conversion candidateBits(int[] weightBits, int[] activationBits) {
    return with(copy -> copy.choice = Choice.searching(weightBits, activationBits));
  }

  /** Quantizes the matching layers, with candidates of their own. */
  public Conversion candidateBits(String pattern, int[] weightBits, int[] activationBits) {
    Choice own = Choice.searching(weightBits, activationBits);
    return rule(pattern, usual -> usual.fixed() == null ? own : usual);
  }

  /** Fixes the same bitwidths everywhere, so that there is nothing to search. */
  public Conversion bits(Bits bits) {
    return with(copy -> copy.choice = Choice.fixed(bits));
  }

  /**
   * Quantizes exactly the layers that the plan gives fewer than 32 bits, at those bits. A plan
   * overrides every other choice of layers and bits.
   */
  public Conversion plan(BitwidthPlan plan) {
    return with(copy -> copy.plan = requireNonNull(plan));
  }

  /** Quantizes the matching layers at these bitwidths, whatever the search would choose. */
  public Conversion pin(String pattern, Bits bits) {
    Choice pinned = Choice.fixed(bits);
    return rule(pattern, usual -> pinned);
  }

  public Conversion keepFloat(String pattern) {
    return pin(pattern, Bits.of(Bits.FLOAT, Bits.FLOAT));
  }

  /** Quantizes the matching layers even if they are the network's first or last layer. */
  public Conversion quantize(String pattern) {
    return rule(pattern, usual -> usual);
  }

  private Conversion rule(String pattern, UnaryOperator<Choice> change) {
    return with(copy -> copy.rules.add(new Rule(pattern, change)));
  }

  /**
   * Which layers are quantized where no rule names them. The default is {@link LayerScope#INNER}.
   */
  public Conversion scope(LayerScope layers) {
    return with(copy -> copy.scope = requireNonNull(layers));
  }

  /**
   * With false, weights are rounded as they are. By default, a conversion to fixed bitwidths with
   * {@link WeightQuantizer#LEARNED} first changes them to make up for the rounding.
   */
  public Conversion refit(boolean refit) {
    return with(copy -> copy.refit = refit);
  }

  /** The default is {@link WeightQuantizer#LEARNED}. */
  public Conversion weightQuantizer(WeightQuantizer quantizer) {
    return with(copy -> copy.weightQuantizer = requireNonNull(quantizer));
  }

  /** {@link TrainingPath#SAMEDIFF} also leaves the other layers as stock DL4J ones. */
  public Conversion trainingPath(TrainingPath path) {
    return with(copy -> copy.trainingPath = requireNonNull(path));
  }

  /**
   * With false, gains stay 1, clips 6 and batch norms as they were, as in the paper; the data then
   * only tells which inputs are signed. Such a network is useless until it has been trained.
   */
  public Conversion calibrated(boolean calibrated) {
    return with(copy -> copy.calibrated = calibrated);
  }

  /**
   * The most examples to calibrate on. The default is 512; large images get fewer, to bound memory.
   *
   * @throws IllegalArgumentException unless it is positive
   */
  public Conversion calibrationExamples(int count) {
    if (count < 1) {
      throw new IllegalArgumentException("Calibration needs at least one example, not " + count);
    }
    return with(copy -> copy.calibrationExamples = count);
  }

  List<Rule> rules() {
    return rules;
  }

  Choice usualChoice() {
    return choice;
  }

  @Nullable BitwidthPlan givenPlan() {
    return plan;
  }

  WeightQuantizer chosenWeightQuantizer() {
    return weightQuantizer;
  }

  LayerScope chosenScope() {
    return scope;
  }

  boolean refits() {
    return refit && calibrated;
  }

  TrainingPath chosenPath() {
    return trainingPath;
  }

  boolean isCalibrated() {
    return calibrated;
  }

  int mostExamples() {
    return calibrationExamples;
  }
}
