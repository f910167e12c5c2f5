package org.dl4jebs.command;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.util.stream.Stream;
import org.dl4jebs.cli.Main;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;

/** Runs {@code ebs} in the test's JVM. */
final class Command {
  private Command() {}

  /** The JSON result of a command that must succeed. */
  static JsonNode ebs(Object... arguments) throws IOException {
    ByteArrayOutputStream result = new ByteArrayOutputStream();
    ByteArrayOutputStream log = new ByteArrayOutputStream();
    String[] words =
        Stream.concat(Stream.of(arguments), Stream.of("--json"))
            .map(Object::toString)
            .toArray(String[]::new);
    int status =
        Main.run(new PrintStream(result, true, UTF_8), new PrintStream(log, true, UTF_8), words);
    assertThat(status).as(log.toString(UTF_8).replace("%", "%%")).isZero();
    return new ObjectMapper().readTree(result.toByteArray());
  }
}
