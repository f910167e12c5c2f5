package org.dl4jebs.layers.internal.files;

import java.util.Collection;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * A layer's name, or a pattern in which {@code *} stands for any text and {@code ?} for one
 * character.
 */
public final class NamePattern {
  private NamePattern() {}

  /**
   * The names that match, ignoring letter case. Matching none is an error, as it is likely a typo.
   */
  public static List<String> select(String pattern, Collection<String> names) {
    if (names.contains(pattern)) {
      return List.of(pattern);
    }
    String expression =
        pattern
            .strip()
            .replaceAll("\\*+", "*")
            .codePoints()
            .mapToObj(c -> c == '*' ? ".*" : c == '?' ? "." : Pattern.quote(Character.toString(c)))
            .collect(Collectors.joining());
    List<String> matching =
        names.stream()
            .filter(Pattern.compile(expression, Pattern.CASE_INSENSITIVE).asMatchPredicate())
            .collect(Collectors.toList());
    if (matching.isEmpty()) {
      throw Spelling.unknown("convolution", pattern, names);
    }
    return matching;
  }
}
