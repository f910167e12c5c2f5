package org.dl4jebs.compress.internal.budget;

import java.io.IOException;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.dl4jebs.bd.LatencyTable;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Setting;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.internal.network.LayerKind;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.Separables;
import org.dl4jebs.search.Budget;
import org.dl4jebs.search.Recipe;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.JsonNode;

/** A limit, or several joined by {@code +} that must all hold. Or else a largest drop. */
public final class Target {
  private static final Pattern LIMIT =
      Pattern.compile(
          "(\\d{1,12}(?:\\.\\d{1,9})?|\\.\\d{1,9})-?(bits?|[mg](?:flops)?|%|[km]i?b|b|ms)");
  private static final Map<String, Integer> BYTES =
      Map.of("b", 1, "kb", 1000, "mb", 1_000_000, "kib", 1 << 10, "mib", 1 << 20);
  private static final double LATENCY_TOLERANCE = 1.1;
  private static final Pattern DROP = Pattern.compile("max-drop(\\d{1,2}(?:\\.\\d{1,9})?)");
  public static final int MOST_BITS = 8;

  private final String text;
  private final OptionalDouble maxDrop;
  private final List<MatchResult> limits = new ArrayList<>();

  public Target(String text) {
    String tight = text.replaceAll("\\s", "");
    Matcher drop = DROP.matcher(tight);
    maxDrop =
        drop.matches()
            ? OptionalDouble.of(Double.parseDouble(drop.group(1)))
            : OptionalDouble.empty();
    this.text = maxDrop.isPresent() ? "max-drop " + drop.group(1) : tight;
    for (String part :
        maxDrop.isPresent() ? new String[0] : tight.toLowerCase(Locale.ROOT).split("\\+", -1)) {
      Matcher limit = LIMIT.matcher(part);
      if (!limit.matches() || amount(limit) == 0) {
        throw new IllegalArgumentException(
            "'" + text + "' is not a target. Write it like 3bit, 6.7M, 25%, 80KB or 0.2ms.");
      }
      if (isBits(limit) && !limit.group(1).matches("[1-8]")) {
        throw new IllegalArgumentException(
            "'" + text + "' is not a target: the bits must be a whole number from 1 to 8.");
      }
      limits.add(limit.toMatchResult());
    }
  }

  /** The smallest model that loses at most so many points. */
  public static Target ofMaxDrop(double points) {
    if (Double.isNaN(points) || points < 0.01 || points > 50) {
      throw new IllegalArgumentException(
          "The drop must be from 0.01 to 50 points, not " + points + ".");
    }
    return new Target(
        "max-drop"
            + BigDecimal.valueOf(points)
                .setScale(4, RoundingMode.HALF_UP)
                .stripTrailingZeros()
                .toPlainString());
  }

  public OptionalDouble maxDrop() {
    return maxDrop;
  }

  /** Refuses targets that cannot be the aims of one run. */
  public static void requireCompatible(List<Target> targets) {
    if (targets.size() > 1 && targets.stream().anyMatch(target -> target.maxDrop.isPresent())) {
      throw Code.BAD_SETTING
          .because(
              "%s finds a size by itself. Give it or %s, and not both.",
              Setting.MAX_DROP, Setting.TARGET)
          .refusal();
    }
    if (folderNames(targets).size() < targets.size()) {
      throw Code.BAD_SETTING
          .because("%s lists the same target twice. Remove one.", Setting.TARGET)
          .refusal();
    }
  }

  /** In lower case, since a file system may not tell the cases apart. */
  public static Set<String> folderNames(List<Target> targets) {
    return targets.stream()
        .map(target -> target.folderName().toLowerCase(Locale.ROOT))
        .collect(Collectors.toSet());
  }

  /** A name for the folder of this target's results. */
  public String folderName() {
    return text.replace("%", "pct");
  }

  /**
   * Opens what the recipe leaves to the defaults. Under size and latency, extra bits can be free
   * and the first and last layers count like any other. {@code Nbit} needs N bits. Depthwise and
   * dense layers cost so little that they may have 8.
   *
   * @param table another device's timings, which may lack some layers
   */
  public Recipe widen(Recipe recipe, ImageModel model, @Nullable LatencyTable table)
      throws IOException {
    boolean priced =
        maxDrop.isPresent()
            || limits.stream()
                .anyMatch(
                    limit -> BYTES.containsKey(limit.group(2)) || limit.group(2).equals("ms"));
    boolean open = RecipeEdits.valueIn(recipe, "/convert/scope").asText().equals("auto");
    Network network = Separables.split(Network.of(model.network()));
    List<Node> inner =
        BitwidthPlan.uniform(network.model(), Bits.of(1, 1)).layers().keySet().stream()
            .map(network::node)
            .collect(Collectors.toList());
    boolean cheapLayers =
        open && inner.stream().anyMatch(node -> node.kind() != LayerKind.CONVOLUTION);
    int most =
        priced || cheapLayers
            ? MOST_BITS
            : limits.stream()
                .filter(Target::isBits)
                .mapToInt(limit -> (int) amount(limit))
                .max()
                .orElse(0);
    Recipe widened = recipe;
    if (open && table != null) {
      widened = widened.with("convert.scope", scopeOf(table, inner));
    } else if (open
        && (priced
            || (inner.isEmpty() && RecipeEdits.valueIn(recipe, "/convert/layers").isEmpty()))) {
      widened = widened.with("convert.scope", "all");
    }
    for (String key : List.of("weightBits", "activationBits")) {
      JsonNode usual = RecipeEdits.valueIn(Recipe.defaults(), "/convert/" + key);
      if (most > usual.get(usual.size() - 1).asInt()
          && usual.equals(RecipeEdits.valueIn(recipe, "/convert/" + key))) {
        widened = widened.with("convert." + key, IntStream.rangeClosed(1, most).toArray());
      }
    }
    return widened;
  }

  private static String scopeOf(LatencyTable table, List<Node> inner) {
    List<String> names = inner.stream().map(Node::name).collect(Collectors.toList());
    return !names.containsAll(table.layerNames())
        ? "all"
        : table.layerNames().containsAll(names) ? "inner" : "convolutions";
  }

  /** Whether a measured latency is further over this target than a latency table should err. */
  public boolean isMissedBy(double millis) {
    return limits.stream()
        .anyMatch(
            limit -> limit.group(2).equals("ms") && millis > LATENCY_TOLERANCE * amount(limit));
  }

  /** Whether a file of this size is over a limit. */
  public boolean isMissedByFile(long bytes) {
    return limits.stream()
        .anyMatch(
            limit ->
                BYTES.containsKey(limit.group(2))
                    && (double) bytes > amount(limit) * BYTES.get(limit.group(2)));
  }

  public Budget toBudget(Prices prices) throws IOException {
    if (maxDrop.isPresent()) {
      return Budget.packedBytes(Long.MAX_VALUE);
    }
    Budget budget = toBudget(limits.get(0), prices);
    for (MatchResult limit : limits.subList(1, limits.size())) {
      budget = budget.and(toBudget(limit, prices));
    }
    return budget;
  }

  private static Budget toBudget(MatchResult limit, Prices prices) throws IOException {
    String unit = limit.group(2);
    double amount = amount(limit);
    if (isBits(limit)) {
      return Budget.likeUniform((int) amount);
    }
    if (BYTES.containsKey(unit)) {
      return Budget.packedBytes((long) (amount * BYTES.get(unit)), prices.fileOverhead());
    }
    if (unit.equals("ms")) {
      return Budget.of(prices.latency(), amount);
    }
    if (unit.equals("%")) {
      return Budget.shareOfFloat(amount / 100);
    }
    return Budget.mflops(unit.startsWith("g") ? 1000 * amount : amount);
  }

  private static boolean isBits(MatchResult limit) {
    return limit.group(2).startsWith("bit");
  }

  private static double amount(MatchResult limit) {
    return Double.parseDouble(limit.group(1));
  }

  @Override
  public String toString() {
    return text;
  }
}
