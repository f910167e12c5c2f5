package org.dl4jebs.project;

import static com.tngtech.archunit.base.DescribedPredicate.describe;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.domain.Dependency;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaMethodCall;
import com.tngtech.archunit.lang.ArchCondition;
import com.tngtech.archunit.lang.ArchRule;
import com.tngtech.archunit.lang.ConditionEvents;
import com.tngtech.archunit.lang.SimpleConditionEvent;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiPredicate;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The project's structure, as rules for the classes under one root package. */
final class Rules {
  private static final String HOST_ONLY =
      ".*\\.(internal\\.cpu\\..*|fused\\.(?!Portable)\\w+Runtime.*|runtime\\.Fused.*|arrays\\.OpenMp|benchmark\\..*)";
  // A fused pass is only ever asked for by QuantizedRuntime, which checks.
  private static final String SAFE_ANYWHERE = ".*\\.(FusedPath|OpenMp|HostMatrix|Fused\\w+Pass)";
  private static final String CHECKS_THE_BACKEND =
      ".*\\.(fused\\.Fused\\w+|QuantizedRuntime|Tensors|ChannelMoments|WatchedActivation|StoredArrays)";

  /** What each module may use besides itself. */
  private static final Map<String, Set<String>> USES =
      Map.of(
          "nn",
          Set.of(),
          "layers",
          Set.of("nn"),
          "zoo",
          Set.of(),
          "importer",
          Set.of("nn"),
          "search",
          Set.of("layers"),
          "bd",
          Set.of("nn", "layers"),
          "spark",
          Set.of("layers", "search"),
          "compress",
          Set.of("nn", "importer", "layers", "search", "bd", "zoo"),
          "cli",
          Set.of("layers", "search", "bd", "zoo", "compress"));

  /** The internal packages that other modules use, and so may not change lightly. */
  private static final Set<String> SHARED =
      Set.of(
          "layers.internal",
          "layers.internal.arrays",
          "layers.internal.calibration",
          "layers.internal.data",
          "layers.internal.files",
          "layers.internal.network",
          "layers.internal.quantizer",
          "search.internal.distillation",
          "search.internal.recipe",
          "bd.internal.image",
          "bd.internal.inputs",
          "bd.internal.graph");

  private final String root;

  Rules(String root) {
    this.root = root;
  }

  private String packageOf(JavaClass type) {
    String name = type.getBaseComponentType().getPackageName();
    return name.startsWith(root + ".") ? name.substring(root.length() + 1) : "";
  }

  private String moduleOf(JavaClass type) {
    return packageOf(type).replaceFirst("\\..*", "");
  }

  /** Forbids the uses of one module by another that pass the test. */
  private ArchRule acrossModules(String description, BiPredicate<JavaClass, JavaClass> forbidden) {
    return classes()
        .should(
            new ArchCondition<JavaClass>(description) {
              @Override
              public void check(JavaClass user, ConditionEvents events) {
                for (Dependency use : user.getDirectDependenciesFromSelf()) {
                  JavaClass used = use.getTargetClass();
                  if (USES.containsKey(moduleOf(user))
                      && USES.containsKey(moduleOf(used))
                      && !moduleOf(user).equals(moduleOf(used))
                      && forbidden.test(user, used)) {
                    events.add(SimpleConditionEvent.violated(use, use.getDescription()));
                  }
                }
              }
            });
  }

  ArchRule modulesDependOneWay() {
    return acrossModules(
        "use only the modules before their own",
        (user, used) -> !USES.get(moduleOf(user)).contains(moduleOf(used)));
  }

  ArchRule onlyNamedInternalsAreShared() {
    return acrossModules(
        "use only the shared internal packages of other modules",
        (user, used) ->
            packageOf(used).contains(".internal")
                && !SHARED.contains(packageOf(used))
                // The command is released together with the module whose jobs it prints.
                && !(moduleOf(user).equals("cli") && moduleOf(used).equals("compress")));
  }

  ArchRule internalPackagesFormNoCycle() {
    return slices().matching(root + ".(*).internal.(**)").should().beFreeOfCycles();
  }

  /** The command never handles a network or an array itself. */
  ArchRule theCommandHoldsOnlyFlagsAndPrinting() {
    return noClasses()
        .that()
        .resideInAPackage(root + ".cli..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(
            "org.deeplearning4j..",
            "org.nd4j.linalg.api.ndarray..",
            "org.nd4j.linalg.dataset..",
            "javax.imageio..");
  }

  /** Everything that loading and running a packed model can reach is the JDK or the one jar. */
  ArchRule theEngineNeedsNothingElse() {
    return classes()
        .that()
        .haveSimpleName("BdModel")
        .should(
            new ArchCondition<JavaClass>("reach only the JDK and their own jar") {
              @Override
              public void check(JavaClass model, ConditionEvents events) {
                Set<JavaClass> reached = new HashSet<>();
                Deque<JavaClass> open = new ArrayDeque<>(List.of(model));
                while (!open.isEmpty()) {
                  JavaClass next = open.pop().getBaseComponentType();
                  if (reached.add(next) && moduleOf(next).equals("bd")) {
                    next.getDirectDependenciesFromSelf()
                        .forEach(use -> open.add(use.getTargetClass()));
                  }
                }
                reached.stream()
                    .filter(
                        type ->
                            !moduleOf(type).equals("bd")
                                && !type.getPackageName().matches("(javax?|org\\.jspecify)\\..*"))
                    .forEach(
                        type ->
                            events.add(
                                SimpleConditionEvent.violated(type, "reaches " + type.getName())));
              }
            });
  }

  /** On CUDA a raw pointer reads stale host memory, and access by element copies for each. */
  ArchRule onlyCodeBehindACheckOfTheBackendReachesIntoHostMemory() {
    return noClasses()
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
                    type.getPackageName().matches("org\\.bytedeco\\..*")
                        || (type.getName().matches(HOST_ONLY)
                            && !type.getName().matches(SAFE_ANYWHERE))));
  }

  ArchRule thatCodeDoesCheckTheBackend() {
    return classes()
        .that(
            describe(
                "choose a path", (JavaClass type) -> type.getName().matches(CHECKS_THE_BACKEND)))
        .should()
        .dependOnClassesThat(
            describe(
                "know the backend",
                (JavaClass type) ->
                    type.getSimpleName().matches("Host|FusedPath|AffinityManager")));
  }
}
