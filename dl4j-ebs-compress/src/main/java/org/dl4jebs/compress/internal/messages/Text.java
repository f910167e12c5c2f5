package org.dl4jebs.compress.internal.messages;

import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;

/** Figures and names as text. */
public final class Text {
  /** Control characters but the line feed, and those that turn the direction of writing. */
  private static final Pattern STEERING =
      Pattern.compile("[\\p{Cc}\\u202a-\\u202e\\u2066-\\u2069&&[^\\n]]");

  private Text() {}

  /** Formats with a decimal point in every locale. */
  @SuppressWarnings("AnnotateFormatMethod")
  public static String format(String pattern, Object... values) {
    return String.format(Locale.ROOT, pattern, values);
  }

  public static String size(long bytes) {
    return bytes < 1_000_000 ? format("%.1f KB", bytes / 1e3) : format("%.2f MB", bytes / 1e6);
  }

  /** Names come from users' files, and must not be able to steer a terminal. */
  public static String plain(String text) {
    return STEERING
        .matcher(text.replace(System.lineSeparator(), "\n"))
        .replaceAll("?")
        .replace("\n", System.lineSeparator());
  }

  /** The same for JSON, where the characters keep their meaning as escapes. */
  public static String plainJson(String json) {
    return STEERING
        .matcher(json)
        .replaceAll(found -> format("\\\\u%04x", (int) found.group().charAt(0)));
  }

  /** The first few items, with commas between them. */
  public static String some(List<String> items, int most) {
    return String.join(", ", items.subList(0, Math.min(most, items.size())))
        + (items.size() > most ? " and " + (items.size() - most) + " more" : "");
  }
}
