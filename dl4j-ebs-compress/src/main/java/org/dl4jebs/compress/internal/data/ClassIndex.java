package org.dl4jebs.compress.internal.data;

import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Finds a class by its name: exactly, or else in any letter case if that leaves no doubt. */
public final class ClassIndex {
  private static final int NONE = -1;

  private final Map<String, Integer> exact = new HashMap<>();
  private final Map<String, Integer> folded = new HashMap<>();

  /** Indexes the names, which are in the order of their numbers. */
  public ClassIndex(List<String> names) {
    for (int number = 0; number < names.size(); number++) {
      exact.put(names.get(number), number);
      folded.merge(fold(names.get(number)), number, (first, second) -> NONE);
    }
  }

  /** The class's number, or -1. */
  public int numberOf(String name) {
    return exact.getOrDefault(name, folded.getOrDefault(fold(name), NONE));
  }

  private static String fold(String name) {
    return name.strip().toLowerCase(Locale.ROOT);
  }
}
