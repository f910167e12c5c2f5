package org.dl4jebs.benchmark;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.util.List;
import java.util.stream.Stream;
import org.dl4jebs.cli.Main;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;

/** Runs {@code ebs} in this JVM, and returns the JSON result of a command that must succeed. */
public final class Command {
  private Command() {}

  /** Says nothing unless it fails. */
  public static JsonNode ebs(Object... arguments) throws IOException {
    ByteArrayOutputStream log = new ByteArrayOutputStream();
    try {
      return ebs(new PrintStream(log, true, UTF_8), List.of(arguments), List.of());
    } catch (IOException e) {
      throw new IOException(e.getMessage() + "\n" + log.toString(UTF_8), e);
    }
  }

  /** Shows its progress. */
  public static JsonNode ebsWith(List<String> flags, Object... arguments) throws IOException {
    return ebs(System.err, List.of(arguments), flags);
  }

  private static JsonNode ebs(PrintStream log, List<Object> arguments, List<String> flags)
      throws IOException {
    String[] words =
        Stream.of(arguments, flags, List.of("--json"))
            .flatMap(List::stream)
            .map(String::valueOf)
            .toArray(String[]::new);
    ByteArrayOutputStream json = new ByteArrayOutputStream();
    if (Main.run(new PrintStream(json, true, UTF_8), log, words) != 0) {
      throw new IOException("This failed: ebs " + String.join(" ", words));
    }
    return new ObjectMapper().readTree(json.toByteArray());
  }
}
