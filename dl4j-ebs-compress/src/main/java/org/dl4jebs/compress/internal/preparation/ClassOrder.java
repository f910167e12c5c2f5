package org.dl4jebs.compress.internal.preparation;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.dl4jebs.compress.internal.data.ClassIndex;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Text;

/** One way to give the data's classes the numbers of a model's outputs. */
final class ClassOrder {
  private static final Pattern DIGITS = Pattern.compile("\\d+");
  private static final int NUMBER_WIDTH = 20;
  private static final int MOST_NAMED = 10;

  /** The data's class {@code c} is the model's {@code numbers[c]}. */
  final int[] numbers;

  /** In the order of the outputs. */
  final List<String> classNames;

  final String description;

  private ClassOrder(int[] numbers, List<String> classNames, String description) {
    this.numbers = numbers;
    this.classNames = classNames;
    this.description = description;
  }

  /**
   * The orders that may hold, the usual one first.
   *
   * @param lines of the data's list of classes, if it has one
   * @param modelNames empty if the model stores none
   * @throws IllegalArgumentException if the classes do not fit the model
   */
  static List<ClassOrder> candidates(
      Path data, List<String> names, List<String> lines, List<String> modelNames, int classCount) {
    Optional<ClassList> list = ClassList.covering(names, lines);
    boolean comparable = !modelNames.isEmpty() && areNamed(modelNames) == areNamed(names);
    ClassIndex known = new ClassIndex(modelNames);
    if (comparable && (list.isEmpty() || names.stream().allMatch(n -> known.numberOf(n) >= 0))) {
      return List.of(new ClassOrder(numbersIn(modelNames, names, data), modelNames, "by name"));
    }
    if (list.isPresent() && areNamed(modelNames) && (comparable || areNamed(list.get().names))) {
      int[] numbers =
          list.get().hasOrderOf(modelNames)
              ? list.get().places
              : numbersIn(modelNames, list.get().namesOfFolders(), data);
      return List.of(new ClassOrder(numbers, modelNames, "by name"));
    }
    List<ClassOrder> orders = new ArrayList<>();
    list.filter(found -> found.names.size() == classCount)
        .ifPresent(
            found ->
                orders.add(
                    new ClassOrder(
                        found.places,
                        areNamed(modelNames) ? modelNames : found.names,
                        "classes as listed")));
    if (names.size() == classCount) {
      for (ClassOrder order : sorted(names, modelNames)) {
        if (orders.isEmpty() || !Arrays.equals(orders.get(0).numbers, order.numbers)) {
          orders.add(order);
        }
      }
    }
    if (orders.isEmpty()) {
      throw Code.DATA_MISMATCH
          .because(
              "%s has %d classes, but the model has %d outputs. Use the data that the model was"
                  + " trained on, list all of the model's classes in a classes.txt beside the"
                  + " folders, or, to compress without labels, put the images in one folder.",
              data, names.size(), classCount)
          .refusal();
    }
    return orders;
  }

  private static List<ClassOrder> sorted(List<String> names, List<String> modelNames) {
    List<String> byNumber = new ArrayList<>(names);
    byNumber.sort(Comparator.comparing(ClassOrder::withPaddedNumbers));
    List<ClassOrder> orders = new ArrayList<>();
    orders.add(inOrder(names, names, modelNames, "classes in text order"));
    if (!byNumber.equals(names)) {
      orders.add(inOrder(names, byNumber, modelNames, "classes in number order"));
    }
    return orders;
  }

  static ClassOrder unchanged(int classCount) {
    return new ClassOrder(IntStream.range(0, classCount).toArray(), List.of(), "as given");
  }

  private static ClassOrder inOrder(
      List<String> names, List<String> ordered, List<String> modelNames, String description) {
    ClassIndex index = new ClassIndex(ordered);
    return new ClassOrder(
        names.stream().mapToInt(index::numberOf).toArray(),
        areNamed(modelNames) ? modelNames : ordered,
        description);
  }

  /** Text that sorts class2 before class10. */
  private static String withPaddedNumbers(String name) {
    return DIGITS
        .matcher(name)
        .replaceAll(
            number ->
                "0".repeat(Math.max(0, NUMBER_WIDTH - number.group().length())) + number.group());
  }

  private static int[] numbersIn(List<String> modelNames, List<String> names, Path data) {
    ClassIndex index = new ClassIndex(modelNames);
    int[] numbers = names.stream().mapToInt(index::numberOf).toArray();
    for (int i = 0; i < numbers.length; i++) {
      if (numbers[i] < 0) {
        throw Code.DATA_MISMATCH
            .because(
                "%s has the class \"%s\", which is not among the model's %d classes (%s). Use the"
                    + " data that the model was trained on, or rename the class.",
                data, names.get(i), modelNames.size(), Text.some(modelNames, MOST_NAMED))
            .refusal();
      }
    }
    return numbers;
  }

  private static boolean areNamed(List<String> classes) {
    return !classes.stream().allMatch(DIGITS.asMatchPredicate());
  }
}
