package org.dl4jebs.project;

import static com.tngtech.archunit.base.DescribedPredicate.describe;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaMethodCall;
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
import org.nd4j.linalg.api.ndarray.INDArray;

class ArchitectureTest {
  private static final String HOST_ONLY =
      ".*\\.(internal\\.cpu\\..*|fused\\.\\w+Runtime.*|runtime\\.Fused.*|benchmark\\..*)";
  private static final String SAFE_ANYWHERE = ".*\\.(FusedPath|OpenMp)";
  private static final String CHECKS_THE_BACKEND =
      ".*\\.(fused\\.Fused\\w+|QuantizedRuntime|Tensors|ChannelMoments|StoredArrays)";
  private static final JavaClasses PROJECT =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("org.dl4jebs");

  @ParameterizedTest
  @CsvSource({
    "layers, search bd zoo compress cli",
    "search, bd zoo compress cli",
    "bd, search zoo compress cli",
    "zoo, layers search bd compress cli",
    "compress, cli"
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

  /** On CUDA a raw pointer reads stale host memory, and access by element copies for each. */
  @Test
  void onlyCodeBehindACheckOfTheBackendReachesIntoHostMemory() {
    noClasses()
        .that(
            describe(
                "run on any backend",
                (JavaClass type) -> !type.getName().matches(HOST_ONLY + "|" + CHECKS_THE_BACKEND)))
        .should()
        .callMethodWhere(
            describe(
                "reaches into an array",
                (JavaMethodCall call) ->
                    call.getTargetOwner().isAssignableTo(INDArray.class)
                        && call.getName()
                            .matches("data|putScalar.*|get(Double|Float|Int|Long|Number).*")))
        .orShould()
        .dependOnClassesThat(
            describe(
                "work on addresses",
                (JavaClass type) ->
                    type.getPackageName().startsWith("org.bytedeco")
                        || (type.getName().matches(HOST_ONLY)
                            && !type.getName().matches(SAFE_ANYWHERE))))
        .check(PROJECT);
  }

  @Test
  void thatCodeDoesCheckTheBackend() {
    classes()
        .that(
            describe(
                "choose a path", (JavaClass type) -> type.getName().matches(CHECKS_THE_BACKEND)))
        .should()
        .dependOnClassesThat(
            describe(
                "know the backend",
                (JavaClass type) -> type.getSimpleName().matches("Host|FusedPath|AffinityManager")))
        .check(PROJECT);
  }
}
