package org.dl4jebs.bd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class LatencyTableTest {
  @TempDir static Path folder;
  private static LatencyTable table;
  private static String text;

  @BeforeAll
  static void measure() throws IOException {
    Path model =
        Files.write(folder.resolve("m.ebs"), PackedFiles.bytes(RandomGraph.ofEveryKind(5)));
    table = LatencyTable.measure(model, BdOptions.defaults().withThreads(1));
    table.write(folder.resolve("table"));
    text = Files.readString(folder.resolve("table"));
  }

  private static LatencyTable read(byte[] bytes) throws IOException {
    return LatencyTable.read(Files.write(folder.resolve("edited"), bytes));
  }

  @Test
  void coversTheSearchableLayersAtEveryPair() {
    assertThat(table.layerNames()).containsExactly("n9", "n11", "n12");
    assertThat(table.macs("n9")).isEqualTo(7L * 6 * 16 * 11 * 9);
    assertThat(table.fixedMillis()).isPositive();
    IntStream.range(0, 64)
        .forEach(i -> assertThat(table.millis("n11", 1 + i / 8, 1 + i % 8)).isPositive());
    assertThatThrownBy(() -> table.millis("other", 1, 1)).hasMessageContaining("no layer 'other'");
    assertThatThrownBy(() -> table.millis("n9", 1, 9)).hasMessageContaining("from 1 to 8");
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void readsBackAsEditorsSaveIt(String encoding) throws IOException {
    LatencyTable copy =
        read(
            ("\uFEFF" + text.replace("\n", " \r\n").replaceAll("(name=\\w+) ", "$1"))
                .getBytes(encoding));
    assertThat(copy.layerNames()).isEqualTo(table.layerNames());
    assertThat(copy.millis("n12", 3, 7)).isEqualTo(table.millis("n12", 3, 7));
    assertThat(copy.fixedMillis()).isEqualTo(table.fixedMillis());
  }

  @Test
  void reachesTheDiskBeforeItTakesItsName(@TempDir Path empty) throws IOException {
    Path events = folder.resolve("events.jfr");
    try (Recording recording = new Recording()) {
      recording.enable("jdk.FileForce").withoutThreshold();
      recording.start();
      table.write(empty.resolve("table"));
      recording.stop();
      recording.dump(events);
    }
    assertThat(RecordingFile.readAllEvents(events))
        .extracting(event -> event.getString("path"))
        .anyMatch(path -> path.startsWith(empty.toString()) && path.endsWith(".partial"));
    assertThat(empty.toFile().list()).containsExactly("table");
  }

  @Test
  void versionOneStillOpens() throws IOException {
    String times =
        IntStream.rangeClosed(1, 64).mapToObj(String::valueOf).collect(Collectors.joining(" "));
    String stored =
        "formatVersion=1\n"
            + "threads=2\n"
            + "fixedMillis=0.5\n"
            + "layers=1\n"
            + "layer.0.name=caf\\u00E9\n"
            + "layer.0.macs=9\n"
            + "layer.0.millis="
            + times;
    assertThat(read(stored.getBytes(StandardCharsets.UTF_8)).millis("café", 2, 3)).isEqualTo(11);
  }

  @ParameterizedTest
  @CsvSource({
    "formatVersion=1, formatVersion=2, Upgrade",
    "layers=3, layers=4, no layer.3.name",
    "millis=, millis=-1, negative",
    "threads=1, threads=x, \"x\""
  })
  void unsoundTablesAreRefused(String from, String to, String cause) {
    assertThatThrownBy(() -> read(text.replace(from, to).getBytes(StandardCharsets.UTF_8)))
        .isInstanceOf(ModelFormatException.class)
        .hasMessageContaining(cause);
  }
}
