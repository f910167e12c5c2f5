package org.dl4jebs.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.util.stream.Stream;
import org.nd4j.shade.jackson.databind.DeserializationFeature;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;

/** One run of the command in the test's JVM. */
final class Invocation {
  final int status;
  final String out;
  final String err;

  /** Splits the line at spaces, and puts the values in place of each {@code {}}. */
  Invocation(String line, Object... values) {
    var remaining = Stream.of(values).map(Object::toString).iterator();
    String[] arguments =
        Stream.of(line.split(" "))
            .map(word -> word.equals("{}") ? remaining.next() : word)
            .toArray(String[]::new);
    ByteArrayOutputStream outBytes = new ByteArrayOutputStream();
    ByteArrayOutputStream errBytes = new ByteArrayOutputStream();
    status =
        Main.run(
            new PrintStream(outBytes, true, UTF_8),
            new PrintStream(errBytes, true, UTF_8),
            arguments);
    out = outBytes.toString(UTF_8);
    err = errBytes.toString(UTF_8);
  }

  /** Runs a command that must succeed and print one JSON object. */
  static JsonNode json(String line, Object... values) throws IOException {
    Invocation run = new Invocation(line + " --json --verbose", values);
    assertThat(run.status).as(run.err).isZero();
    return new ObjectMapper()
        .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
        .readValue(run.out, JsonNode.class);
  }

  /**
   * Runs a command that must be refused as bad input before it trains, and returns what it said.
   */
  static String refusal(String line, Object... values) {
    Invocation run = new Invocation(line, values);
    assertThat(run.status).as(run.err).isEqualTo(2);
    assertThat(run.out).isEmpty();
    assertThat(run.err).doesNotContain("\tat ", "Exception", " loss ");
    return run.err;
  }
}
