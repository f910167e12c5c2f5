package org.dl4jebs.project;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.lang.ArchRule;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Each rule holds for the project, and fails on a small project that breaks it. */
class ArchitectureTest {
  private static final JavaClasses PROJECT =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("org.dl4jebs");

  private static final String ARRAY = INDArray.class.getName();

  /** A rule, then classes that break it: a name and the members of each. */
  static Stream<Arguments> rules() {
    return Stream.of(
        rule(
            "modules depend one way",
            Rules::modulesDependOneWay,
            Map.of("layers.A", "bad.search.B b;", "search.B", "")),
        rule(
            "only named internals are shared",
            Rules::onlyNamedInternalsAreShared,
            Map.of("search.A", "bad.layers.internal.cpu.B b;", "layers.internal.cpu.B", "")),
        rule(
            "internal packages form no cycle",
            Rules::internalPackagesFormNoCycle,
            Map.of(
                "bd.internal.kernel.A",
                "bad.bd.internal.kernel.simd.B b;",
                "bd.internal.kernel.simd.B",
                "bad.bd.internal.kernel.A a;")),
        rule(
            "the command holds only flags and printing",
            Rules::theCommandHoldsOnlyFlagsAndPrinting,
            Map.of("cli.A", ARRAY + " a;")),
        rule(
            "the engine needs nothing else",
            Rules::theEngineNeedsNothingElse,
            Map.of("bd.BdModel", "A a;", "bd.A", ARRAY + " a;")),
        rule(
            "host memory is behind a check",
            Rules::onlyCodeBehindACheckOfTheBackendReachesIntoHostMemory,
            Map.of("search.A", "double first(" + ARRAY + " a) { return a.getDouble(0); }")),
        rule(
            "that check is made",
            Rules::thatCodeDoesCheckTheBackend,
            Map.of("layers.Tensors", "")));
  }

  private static Arguments rule(
      String name, Function<Rules, ArchRule> rule, Map<String, String> violation) {
    return Arguments.of(Named.of(name, rule), violation);
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("rules")
  void holdsAndCanFail(
      Function<Rules, ArchRule> rule, Map<String, String> violation, @TempDir Path folder)
      throws IOException {
    rule.apply(new Rules("org.dl4jebs")).check(PROJECT);

    assertThat(rule.apply(new Rules("bad")).evaluate(compile(violation, folder)).hasViolation())
        .isTrue();
  }

  private static JavaClasses compile(Map<String, String> classes, Path folder) throws IOException {
    List<String> arguments =
        new ArrayList<>(List.of("-proc:none", "-nowarn", "-d", folder.toString()));
    for (Map.Entry<String, String> type : classes.entrySet()) {
      int dot = type.getKey().lastIndexOf('.');
      String name = type.getKey().substring(dot + 1);
      String source =
          String.format(
              "package bad.%s; public class %s { %s }",
              type.getKey().substring(0, dot), name, type.getValue());
      arguments.add(Files.writeString(folder.resolve(name + ".java"), source).toString());
    }
    assertThat(
            ToolProvider.getSystemJavaCompiler()
                .run(null, null, null, arguments.toArray(String[]::new)))
        .isZero();
    return new ClassFileImporter().importPath(folder);
  }
}
