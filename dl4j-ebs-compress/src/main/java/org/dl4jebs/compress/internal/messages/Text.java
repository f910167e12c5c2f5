package org.dl4jebs.compress.internal.messages;

import java.util.List;
import java.util.Locale;

/** Figures and names as text. */
public final class Text {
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
    return text.replaceAll("[\\p{Cc}&&[^\\n]]", "?");
  }

  /** The first few items, with commas between them. */
  public static String some(List<String> items, int most) {
    return String.join(", ", items.subList(0, Math.min(most, items.size())))
        + (items.size() > most ? " and " + (items.size() - most) + " more" : "");
  }
}
