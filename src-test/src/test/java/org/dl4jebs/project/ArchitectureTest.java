package org.dl4jebs.project;

import static com.tngtech.archunit.base.DescribedPredicate.describe;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.dl4jebs.bd.BdModel;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ArchitectureTest {
  private static final JavaClasses PROJECT =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("org.dl4jebs");

  @ParameterizedTest
  @CsvSource({
    "layers, search bd zoo cli",
    "search, bd zoo cli",
    "bd, search zoo cli",
    "zoo, layers search bd cli"
  })
  void modulesDependOneWay(String module, String others) {
    String[] packages =
        Arrays.stream(others.split(" "))
            .map(other -> "org.dl4jebs." + other + "..")
            .toArray(String[]::new);
    noClasses()
        .that()
        .resideInAPackage("org.dl4jebs." + module + "..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(packages)
        .check(PROJECT);
  }

  /** Everything that loading and running a packed model can reach is the JDK or the one jar. */
  @Test
  void theEngineNeedsNothingElse() {
    Set<JavaClass> reached = new HashSet<>();
    Deque<JavaClass> open = new ArrayDeque<>(List.of(PROJECT.get(BdModel.class)));
    while (!open.isEmpty()) {
      JavaClass next = open.pop().getBaseComponentType();
      if (reached.add(next) && next.getPackageName().startsWith("org.dl4jebs.bd")) {
        next.getDirectDependenciesFromSelf()
            .forEach(dependency -> open.add(dependency.getTargetClass()));
      }
    }
    assertThat(reached)
        .hasSizeGreaterThan(30)
        .map(JavaClass::getPackageName)
        .allMatch(name -> name.matches("(java|org\\.dl4jebs\\.bd|org\\.jspecify)(\\..*)?"));
  }

  /** Raw pointers would read stale host memory on CUDA. */
  @Test
  void theGraphPathAndTheSearchStayOffTheHost() {
    noClasses()
        .that(
            describe(
                "run on any backend",
                (JavaClass type) ->
                    type.getPackageName().equals("org.dl4jebs.search")
                        || type.getName()
                            .matches(
                                ".*\\.(GraphPass|QuantizerGraph|Mixture|EBSConv2D|EBSActivation|QuantizedLayer)(\\$.*)?")))
        .should()
        .dependOnClassesThat(
            describe(
                "reach into host memory",
                (JavaClass type) ->
                    type.getPackageName().startsWith("org.bytedeco")
                        || type.getName().endsWith(".DataBuffer")
                        || (type.getPackageName().endsWith(".internal.cpu")
                            && !type.getSimpleName().equals("OpenMp"))))
        .check(PROJECT);
  }
}
