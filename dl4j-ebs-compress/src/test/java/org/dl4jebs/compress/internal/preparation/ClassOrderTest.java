package org.dl4jebs.compress.internal.preparation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.nio.file.Path;
import java.util.List;
import org.dl4jebs.zoo.ImageNet;
import org.junit.jupiter.api.Test;

class ClassOrderTest {
  private static final List<String> LINES =
      List.of("n3 sea lion", "n1 crane", "n2 ant", "n4 crane");
  private static final List<String> NONE = List.of();

  private static List<ClassOrder> orders(
      List<String> folders, List<String> lines, List<String> modelNames, int outputs) {
    return ClassOrder.candidates(Path.of("data"), folders, lines, modelNames, outputs);
  }

  @Test
  void aListPlacesAndNamesSomeOfTheClassesOfAModelWithoutNames() {
    for (List<String> folders : List.of(List.of("n2", "n3"), List.of("ant", "sea lion"))) {
      ClassOrder order = orders(folders, LINES, NONE, 4).get(0);
      assertThat(order.numbers).containsExactly(2, 0);
      assertThat(order.classNames).containsExactly("sea lion", "crane", "ant", "crane");
    }
    assertThatIllegalArgumentException()
        .isThrownBy(() -> orders(List.of("n2", "n3"), LINES, NONE, 5))
        .withMessageContainingAll("2 classes", "5 outputs", "classes.txt");
  }

  @Test
  void aModelsOwnNamesOverruleTheOrderOfTheList() {
    List<String> folders = List.of("n2", "n3");
    assertThat(orders(folders, LINES, List.of("ant", "bee", "cow", "sea lion"), 4).get(0).numbers)
        .containsExactly(0, 3);
    assertThat(orders(folders, LINES, List.of("seal", "bird", "ant", "hoist"), 4).get(0).numbers)
        .containsExactly(2, 0);
    assertThat(orders(folders, LINES, List.of("n2", "n3"), 2).get(0).numbers).containsExactly(0, 1);
  }

  @Test
  void aListOfAllTheFoldersIsTriedBesideTheirOwnOrder() {
    assertThat(orders(List.of("cat", "dog"), List.of("dog", "cat"), NONE, 2))
        .map(order -> order.classNames)
        .containsExactly(List.of("dog", "cat"), List.of("cat", "dog"));
  }

  @Test
  void wordNetIdsNeedNoList() {
    List<String> cranes = List.of("n02012849", "n03126707");
    for (List<String> modelNames : List.of(NONE, ImageNet.classNames())) {
      ClassOrder order = orders(cranes, NONE, modelNames, 1000).get(0);
      assertThat(order.numbers).containsExactly(134, 517);
      assertThat(order.classNames.get(0)).isEqualTo("tench");
    }
  }
}
