package org.dl4jebs.layers.internal.files;

import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Messages for names that are nearly right. */
public final class Spelling {
  private static final int MOST_LISTED = 12;
  private static final int LONGEST_QUOTED = 100;

  private Spelling() {}

  /** "There is no (kind) 'name'", with the closest known name, or else a few of them. */
  public static IllegalArgumentException unknown(
      String kind, String name, Collection<String> known) {
    String shown =
        name.length() > LONGEST_QUOTED ? name.substring(0, LONGEST_QUOTED) + "..." : name;
    String hint =
        known.stream()
            .min(Comparator.comparingInt(candidate -> distance(shown, candidate)))
            .filter(closest -> distance(shown, closest) <= Math.max(2, shown.length() / 3))
            .map(closest -> "did you mean '" + closest + "'?")
            .orElseGet(
                () ->
                    known.isEmpty()
                        ? "there are none"
                        : "choose from "
                            + known.stream().limit(MOST_LISTED).collect(Collectors.joining(", "))
                            + (known.size() > MOST_LISTED ? ", ..." : ""));
    return new IllegalArgumentException("Unknown " + kind + " '" + shown + "': " + hint);
  }

  /** The known name that equals this one, or else the only one that differs just in letter case. */
  public static String resolve(String kind, String name, Collection<String> known) {
    if (known.contains(name)) {
      return name;
    }
    List<String> alike =
        known.stream().filter(name.strip()::equalsIgnoreCase).collect(Collectors.toList());
    if (alike.size() != 1) {
      throw unknown(kind, name, known);
    }
    return alike.get(0);
  }

  /** Levenshtein distance, ignoring letter case. */
  private static int distance(String first, String second) {
    String a = first.toLowerCase(Locale.ROOT);
    String b = second.toLowerCase(Locale.ROOT);
    int[] row = IntStream.rangeClosed(0, b.length()).toArray();
    for (int i = 1; i <= a.length(); i++) {
      int diagonal = row[0];
      row[0] = i;
      for (int j = 1; j <= b.length(); j++) {
        int replaced = diagonal + (a.charAt(i - 1) == b.charAt(j - 1) ? 0 : 1);
        diagonal = row[j];
        row[j] = Math.min(replaced, Math.min(row[j], row[j - 1]) + 1);
      }
    }
    return row[b.length()];
  }
}
