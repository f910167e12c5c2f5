package org.dl4jebs.project;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.deeplearning4j.datasets.iterator.utilty.SingletonDataSetIterator;
import org.dl4jebs.zoo.ResNet;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;

/** The manual's examples compile and run as printed, and its links lead somewhere. */
class ManualTest {
  private static final Path ROOT = Path.of("..");
  private static final Pattern EXAMPLE = Pattern.compile("```java\n([^.].*?)```", Pattern.DOTALL);

  @ParameterizedTest
  @ValueSource(strings = {"README.md", "docs/layers.md", "docs/search.md"})
  void examplesRun(String page, @TempDir Path folder) throws Exception {
    List<String> blocks =
        EXAMPLE
            .matcher(Files.readString(ROOT.resolve(page)))
            .results()
            .map(match -> "{" + match.group(1) + "}")
            .collect(Collectors.toList());
    assertThat(blocks).isNotEmpty();
    Path source =
        Files.writeString(
            folder.resolve("Example.java"),
            "import org.dl4jebs.layers.*; import org.dl4jebs.search.*; import"
                + " org.dl4jebs.bd.*;import org.deeplearning4j.nn.graph.ComputationGraph; import"
                + " org.nd4j.linalg.dataset.api.iterator.DataSetIterator;public class Example {"
                + " public Example(ComputationGraph trained, DataSetIterator trainData,"
                + " DataSetIterator validationData, java.nio.file.Path path, float[] pixels) throws"
                + " Exception {"
                + String.join("\n", blocks)
                + "}}");
    ByteArrayOutputStream messages = new ByteArrayOutputStream();
    assertThat(
            ToolProvider.getSystemJavaCompiler()
                .run(null, messages, messages, "-proc:none", source.toString()))
        .as(messages.toString(StandardCharsets.UTF_8))
        .isZero();

    DataSet batch =
        new DataSet(Nd4j.randn(DataType.FLOAT, 2, 3, 8, 8), Nd4j.eye(2).castTo(DataType.FLOAT));
    Path packed = folder.resolve("model.ebs");
    try (URLClassLoader loader =
        new URLClassLoader(new URL[] {folder.toUri().toURL()}, getClass().getClassLoader())) {
      loader
          .loadClass("Example")
          .getConstructors()[0]
          .newInstance(
              ResNet.builder(8).numClasses(2).inputShape(3, 8, 8).build().init(),
              new SingletonDataSetIterator(batch),
              new SingletonDataSetIterator(batch),
              packed,
              new float[3 * 8 * 8]);
    }
    assertThat(Files.exists(packed)).isEqualTo(blocks.toString().contains("BdExport.write"));
  }

  @Test
  void linksLeadSomewhere() throws IOException {
    try (Stream<Path> docs = Files.list(ROOT.resolve("docs"))) {
      for (Path page :
          Stream.concat(
                  Stream.of(ROOT.resolve("README.md")),
                  docs.filter(file -> file.toString().endsWith(".md")))
              .collect(Collectors.toList())) {
        Pattern.compile("]\\((?!http)([^)#]+)")
            .matcher(Files.readString(page))
            .results()
            .forEach(
                link ->
                    assertThat(page.resolveSibling(link.group(1))).as(page.toString()).exists());
      }
    }
  }
}
