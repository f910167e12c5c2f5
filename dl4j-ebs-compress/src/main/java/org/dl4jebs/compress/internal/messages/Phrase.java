package org.dl4jebs.compress.internal.messages;

import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * A format string with its values. A value may be a {@link Setting}, a {@link #figure} or another
 * phrase, and each stays a value until a front end words the whole.
 */
public final class Phrase {
  private final String pattern;
  private final List<Object> values;

  private Phrase(String pattern, List<Object> values) {
    this.pattern = pattern;
    this.values = values;
  }

  @SuppressWarnings("AnnotateFormatMethod") // A figure is formatted as the number that it holds.
  public static Phrase of(String pattern, Object... values) {
    return new Phrase(pattern, List.of(values));
  }

  /** A number that programs can read by its name. */
  public static Map.Entry<String, Number> figure(String name, Number value) {
    return Map.entry(name, value);
  }

  public String in(Wording wording) {
    return word(wording, new LinkedHashMap<>(), new LinkedHashSet<>());
  }

  /** Also gathers the figures and the settings' keys. */
  String word(Wording wording, Map<String, Double> figures, Set<String> settings) {
    Object[] worded = values.toArray();
    for (int i = 0; i < worded.length; i++) {
      if (worded[i] instanceof Phrase) {
        worded[i] = ((Phrase) worded[i]).word(wording, figures, settings);
      } else if (worded[i] instanceof Setting) {
        settings.add(((Setting) worded[i]).key());
        worded[i] = wording.nameOf((Setting) worded[i]);
      } else if (worded[i] instanceof Map.Entry) {
        Map.Entry<?, ?> figure = (Map.Entry<?, ?>) worded[i];
        figures.put((String) figure.getKey(), ((Number) figure.getValue()).doubleValue());
        worded[i] = figure.getValue();
      }
    }
    return Text.format(pattern, worded);
  }
}
