package org.dl4jebs.compress.internal.budget;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import org.deeplearning4j.nn.api.Model;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Phrase;
import org.dl4jebs.compress.internal.messages.Problem;
import org.dl4jebs.compress.internal.messages.Setting;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.ModelSummary;
import org.jspecify.annotations.Nullable;

/** The same bitwidths everywhere, or a plan file. */
public final class Bitwidths {
  public static final String HELP = "4, w2a3 (2-bit weights, 3-bit activations) or a plan file.";

  private final String text;
  private final @Nullable Bits uniform;
  private final @Nullable BitwidthPlan plan;

  public Bitwidths(String text) throws IOException {
    this.text = text;
    boolean bitwidth = text.matches("(?i)\\s*(-?\\d+(-?bits?)?|w\\d+a\\d+)\\s*");
    if (!bitwidth && !Files.isRegularFile(Path.of(text))) {
      throw Code.BAD_SETTING
          .because(
              "%s %s is neither a bitwidth nor an existing file. Give %s", Setting.BITS, text, HELP)
          .refusal();
    }
    uniform = bitwidth ? Bits.parse(text) : null;
    plan = bitwidth ? null : BitwidthPlan.read(Path.of(text));
  }

  public List<Path> files() {
    return plan == null ? List.of() : List.of(Path.of(text));
  }

  public BitwidthPlan planFor(Model network) {
    return plan != null ? plan : BitwidthPlan.uniform(network, Objects.requireNonNull(uniform));
  }

  public Conversion applyTo(Conversion conversion) {
    return plan != null ? conversion.plan(plan) : conversion.bits(Objects.requireNonNull(uniform));
  }

  /** Prices the bitwidths, which also finds a plan that is for another model. */
  public ModelSummary price(ModelSummary summary, Model network) {
    try {
      return summary.with(planFor(network));
    } catch (IllegalArgumentException e) {
      throw Problem.of(e)
          .about(Phrase.of("%s %s", Setting.BITS, text))
          .as(IllegalArgumentException::new, e);
    }
  }

  @Override
  public String toString() {
    return String.valueOf(plan != null ? plan : uniform);
  }
}
