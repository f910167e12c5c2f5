package org.dl4jebs.compress.internal.pipeline;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.dl4jebs.search.Budget;
import org.dl4jebs.search.Recipe;
import org.nd4j.shade.jackson.databind.JsonNode;

/** One value of {@code --target}: a limit, or several joined by {@code +} that must all hold. */
public final class Target {
  private static final Pattern LIMIT =
      Pattern.compile(
          "(\\d{1,12}(?:\\.\\d{1,9})?|\\.\\d{1,9})-?(bits?|[mg](?:flops)?|%|[km]i?b|b|ms)");
  private static final Map<String, Integer> BYTES =
      Map.of("b", 1, "kb", 1000, "mb", 1_000_000, "kib", 1 << 10, "mib", 1 << 20);
  private static final double LATENCY_TOLERANCE = 1.1;
  public static final int MOST_BITS = 8;

  private final String text;
  private final List<MatchResult> limits = new ArrayList<>();

  public Target(String text) {
    this.text = text.replaceAll("\\s", "");
    for (String part : this.text.toLowerCase(Locale.ROOT).split("\\+", -1)) {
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

  /** A name for the folder of this target's results. */
  String folderName() {
    return text.replace("%", "pct");
  }

  /**
   * Widens the default candidates where the target calls for it: to 8 bits under size and latency,
   * for which extra bits can be free, and to N bits for {@code Nbit}.
   */
  Recipe widen(Recipe recipe) throws IOException {
    int most = 0;
    for (MatchResult limit : limits) {
      boolean priced = BYTES.containsKey(limit.group(2)) || limit.group(2).equals("ms");
      most = Math.max(most, priced ? MOST_BITS : isBits(limit) ? (int) amount(limit) : 0);
    }
    Recipe widened = recipe;
    for (String key : List.of("weightBits", "activationBits")) {
      JsonNode usual = RecipeEdits.valueIn(Recipe.defaults(), "/convert/" + key);
      if (most > usual.get(usual.size() - 1).asInt()
          && usual.equals(RecipeEdits.valueIn(recipe, "/convert/" + key))) {
        widened = widened.with("convert." + key, IntStream.rangeClosed(1, most).toArray());
      }
    }
    return widened;
  }

  /** Whether a measured latency is further over this target than a latency table should err. */
  boolean isMissedBy(double millis) {
    return limits.stream()
        .anyMatch(
            limit -> limit.group(2).equals("ms") && millis > LATENCY_TOLERANCE * amount(limit));
  }

  /** Whether a file of this size is over a limit. */
  boolean isMissedByFile(long bytes) {
    return limits.stream()
        .anyMatch(
            limit ->
                BYTES.containsKey(limit.group(2))
                    && (double) bytes > amount(limit) * BYTES.get(limit.group(2)));
  }

  Budget toBudget(Prices prices) throws IOException {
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
