package org.dl4jebs.project;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The manual's examples compile and run as printed, and its links lead somewhere. */
class ManualTest {
  private static final Path ROOT = Path.of("..");

  /** Not whole programs, which begin with their imports and have tests of their own. */
  private static final Pattern EXAMPLE =
      Pattern.compile("```java\n(?!import )(.*?)```", Pattern.DOTALL);

  private static final Pattern LINK = Pattern.compile("]\\((?!http)([^)#]*)#?([^)]*)\\)");
  private static final Pattern HEADING = Pattern.compile("^#+ (.*)", Pattern.MULTILINE);

  static List<Path> pages() throws IOException {
    try (Stream<Path> docs = Files.list(ROOT.resolve("docs"))) {
      return Stream.concat(
              Stream.of(ROOT.resolve("README.md")),
              docs.filter(file -> file.toString().endsWith(".md")).sorted())
          .collect(Collectors.toList());
    }
  }

  static Stream<Path> pagesWithExamples() throws IOException {
    return pages().stream().filter(page -> !find(EXAMPLE, page).isEmpty());
  }

  private static List<MatchResult> find(Pattern pattern, Path page) {
    try {
      return pattern.matcher(Files.readString(page)).results().collect(Collectors.toList());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /**
   * Examples that need a cluster or published weights are only compiled; their modules test them.
   */
  private static String asStatement(String example) {
    return example.startsWith(".")
        ? "new NeuralNetConfiguration.Builder().graphBuilder()" + example + ";"
        : (example.matches("(?s).*(Spark|Pretrained|safetensors).*") ? "if (false) {" : "{")
            + example
            + "}";
  }

  @ParameterizedTest
  @MethodSource("pagesWithExamples")
  void examplesRun(Path page, @TempDir Path folder) throws Exception {
    // That page begins with a packed model.
    String export =
        page.endsWith("serving.md")
            ? "BdExport.write(quantized, path, ExportOptions.defaults().withInputShape(3, 8, 8));"
            : "";
    String examples =
        export
            + find(EXAMPLE, page).stream()
                .map(match -> asStatement(match.group(1)))
                .collect(Collectors.joining("\n"));
    String frame;
    try (InputStream in = getClass().getResourceAsStream("Example.java.template")) {
      frame = new String(in.readAllBytes(), StandardCharsets.UTF_8);
    }
    Path source =
        Files.writeString(
            folder.resolve("Example.java"), frame.replace("// FROM THE MANUAL", examples));
    ByteArrayOutputStream messages = new ByteArrayOutputStream();
    assertThat(
            ToolProvider.getSystemJavaCompiler()
                .run(null, messages, messages, "-proc:none", source.toString()))
        .as(messages.toString(StandardCharsets.UTF_8))
        .isZero();

    Path packed = folder.resolve("model.ebs");
    try (URLClassLoader loader =
        new URLClassLoader(new URL[] {folder.toUri().toURL()}, getClass().getClassLoader())) {
      loader.loadClass("Example").getMethod("run", Path.class).invoke(null, packed);
    }
    assertThat(Files.exists(packed))
        .isEqualTo(
            (examples.contains("BdExport.write") || examples.contains("writeTo(directory)"))
                && !examples.contains("Spark"));
  }

  @ParameterizedTest
  @MethodSource("pages")
  void linksLeadSomewhere(Path page) {
    for (MatchResult link : find(LINK, page)) {
      Path target = link.group(1).isEmpty() ? page : page.resolveSibling(link.group(1));
      assertThat(target).exists();
      if (!link.group(2).isEmpty()) {
        assertThat(find(HEADING, target))
            .map(
                heading ->
                    heading
                        .group(1)
                        .toLowerCase(Locale.ROOT)
                        .replace(' ', '-')
                        .replaceAll("[^\\w-]", ""))
            .as(link.group())
            .contains(link.group(2));
      }
    }
  }
}
