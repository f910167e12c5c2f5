package org.dl4jebs.notebooks;

import static org.assertj.core.api.Assertions.assertThat;

import groovy.lang.GroovyShell;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import jupyter.Displayers;
import org.codehaus.groovy.control.CompilerConfiguration;
import org.codehaus.groovy.control.customizers.ImportCustomizer;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;

/** Runs cells as BeakerX does: each is a script, and they share variables and {@code %import}s. */
final class GroovyKernel {
  private final ImportCustomizer imports = new ImportCustomizer();
  private final GroovyShell shell =
      new GroovyShell(new CompilerConfiguration().addCompilationCustomizers(imports));

  /**
   * What each code cell's value shows as, by MIME type. Cells tagged slow are left to
   * .ci/notebooks.
   */
  List<Map<String, String>> run(Path notebook) throws IOException {
    Displayers.clear();
    List<Map<String, String>> outputs = new ArrayList<>();
    for (JsonNode cell : new ObjectMapper().readTree(notebook.toFile()).get("cells")) {
      if (cell.get("cell_type").asText().equals("code")
          && !cell.at("/metadata/tags/0").asText().equals("slow")) {
        StringBuilder code = new StringBuilder();
        for (JsonNode line : cell.get("source")) {
          if (line.asText().startsWith("%")) {
            magic(line.asText().strip());
          } else {
            code.append(line.asText());
          }
        }
        Object value = code.length() == 0 ? null : shell.evaluate(code.toString());
        if (value != null) {
          outputs.add(Displayers.display(value));
        }
      }
    }
    return outputs;
  }

  Object variable(String name) {
    return shell.getVariable(name);
  }

  private void magic(String line) {
    String[] words = line.split(" ");
    if (words[0].equals("%import")) {
      imports.addImports(words[1]);
    } else if (line.startsWith("%classpath add mvn ")) {
      // The test's class path stands in for the download, so it has to hold what the cell asks for.
      String jar = words[4] + "-" + words[5] + ".jar";
      String unpackaged = Path.of(words[4], "target", "classes").toString();
      assertThat(System.getProperty("java.class.path"))
          .as(line.substring(1))
          .containsAnyOf(jar, unpackaged);
    } else {
      assertThat(line).isEqualTo("%classpath config resolver mvnLocal");
    }
  }
}
