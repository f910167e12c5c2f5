package org.dl4jebs.project;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.dl4jebs.cli.internal.terminal.Flags;
import org.dl4jebs.compress.internal.messages.Setting;
import org.junit.jupiter.api.Test;

class WordingTest {
  /** Javadoc may tell of the command, but a message must leave its settings to the front end. */
  private static final Pattern FLAG_IN_A_STRING =
      Stream.of(Setting.values())
          .map(new Flags()::nameOf)
          .map(Pattern::quote)
          .collect(
              Collectors.collectingAndThen(
                  Collectors.joining("|"),
                  flags -> Pattern.compile("(?m)^[^\"*/\\n]*\".*(" + flags + ")(?![\\w-])")));

  @Test
  void onlyTheCommandNamesFlags() throws IOException {
    List<Path> naming = new ArrayList<>();
    try (Stream<Path> files = Files.walk(Path.of(".."))) {
      for (Path file : (Iterable<Path>) files::iterator) {
        if (file.toString()
                .replace('\\', '/')
                .matches("\\.\\./(dl4j-ebs-|zoo-)[^/]*/src/main/.*\\.java")
            && FLAG_IN_A_STRING.matcher(Files.readString(file)).find()) {
          naming.add(file);
        }
      }
    }
    assertThat(naming).isNotEmpty().allMatch(file -> file.startsWith("../dl4j-ebs-cli"));
  }
}
