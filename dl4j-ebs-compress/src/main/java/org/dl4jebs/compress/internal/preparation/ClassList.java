package org.dl4jebs.compress.internal.preparation;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.dl4jebs.compress.internal.data.ClassIndex;
import org.dl4jebs.zoo.ImageNet;

/** All of a model's classes in order, with the places that the data's folders have among them. */
final class ClassList {
  final List<String> names;

  /** For each of the data's classes. */
  final int[] places;

  private ClassList(List<String> names, int[] places) {
    this.names = names;
    this.places = places;
  }

  /**
   * The data's own list if every folder is on it, or else ImageNet's if that holds.
   *
   * @param lines each a name, or an id and a name
   */
  static Optional<ClassList> covering(List<String> folders, List<String> lines) {
    List<String> ids = new ArrayList<>();
    List<String> names = new ArrayList<>();
    for (String line : lines) {
      String[] words = line.split("[\\s:,]+", 2);
      ids.add(words[0]);
      names.add(words[words.length - 1]);
    }
    return of(folders, lines, lines)
        .or(() -> of(folders, ids, names))
        .or(() -> of(folders, names, names))
        .or(() -> of(folders, ImageNet.wordNetIds(), ImageNet.classNames()));
  }

  private static Optional<ClassList> of(
      List<String> folders, List<String> keys, List<String> names) {
    int[] places = folders.stream().mapToInt(new ClassIndex(keys)::numberOf).toArray();
    return IntStream.of(places).filter(place -> place >= 0).distinct().count() == places.length
        ? Optional.of(new ClassList(names, places))
        : Optional.empty();
  }

  /** The name that it gives each of the data's classes. */
  List<String> namesOfFolders() {
    return IntStream.of(places).mapToObj(names::get).collect(Collectors.toList());
  }

  /** Whether a model has these classes in this order, though perhaps in other words. */
  boolean hasOrderOf(List<String> modelNames) {
    ClassIndex index = new ClassIndex(modelNames);
    int agreeing = 0;
    int moved = 0;
    for (int place = 0; place < names.size(); place++) {
      int number = index.numberOf(names.get(place));
      agreeing += number == place ? 1 : 0;
      moved += number >= 0 && number != place ? 1 : 0;
    }
    // Two classes may share a name on one list, as ImageNet's two cranes do.
    return names.size() == modelNames.size() && moved * 50 <= agreeing;
  }
}
