package org.dl4jebs.layers;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Random;
import org.dl4jebs.layers.internal.files.AtomicFiles;
import org.dl4jebs.layers.internal.files.EditedJson;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class BitwidthPlanTest {
  private static final BitwidthPlan PLAN = BitwidthPlan.of(Map.of("côté \"1\"", Bits.of(2, 3)));

  @TempDir Path folder;

  private BitwidthPlan read(byte[] bytes) throws IOException {
    return BitwidthPlan.read(Files.write(folder.resolve("plan.json"), bytes));
  }

  @Test
  void readsWhatItWritesAndLeavesNothingElse() throws IOException {
    Path file = folder.resolve("new/plan.json");
    PLAN.write(file);
    assertThat(BitwidthPlan.read(file)).isEqualTo(PLAN);
    assertThat(file.getParent().toFile().list()).containsExactly("plan.json");
  }

  @Test
  void aFailedWriteKeepsTheOldFile() throws IOException {
    Path file = folder.resolve("plan.json");
    PLAN.write(file);
    assertThatThrownBy(
            () ->
                AtomicFiles.write(
                    file,
                    out -> {
                      out.write(new byte[100_000]);
                      throw new IOException("No space left on device");
                    }))
        .hasMessageContaining("No space");
    assertThat(BitwidthPlan.read(file)).isEqualTo(PLAN);
    assertThat(folder.toFile().list()).containsExactly("plan.json");
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
  void readsAnyUnicodeWithOrWithoutAMark(String encoding) throws IOException {
    String edited =
        PLAN.toJson()
            .replace("weightBits\": 2", "WEIGHTBITS\": \"2\"")
            .replace("3}", "3.0}, // mine")
            .replace("\n", "\r\n");
    assertThat(read(edited.getBytes(encoding))).isEqualTo(PLAN);
    assertThat(read(("\uFEFF" + edited).getBytes(encoding))).isEqualTo(PLAN);
  }

  @Test
  void aLegacyCodePageIsNotGuessed() {
    assertThatThrownBy(() -> read(PLAN.toJson().getBytes("windows-1252")))
        .hasMessageContaining("save it as UTF-8");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "weightBits|weightBit|did you mean 'weightBits'",
        ": 2,|: 9,|9 is not a bitwidth",
        ": 2,|: 2.5,|whole number",
        ": 2,|: NaN,|weightBits must be a number",
        ": 2,|: 2, \"weightbits\": 4,|given twice",
        "\"weightBits\": 2,|` `|weightBits is missing",
        "Version\": 1|Version\": 2, \"more\": 1|upgrade",
        "]|` `|not valid JSON at line",
      })
  void mistakesNameTheFileAndTheCause(String right, String wrong, String message) {
    assertThatThrownBy(
            () -> read(PLAN.toJson().replace(right, wrong).getBytes(StandardCharsets.UTF_8)))
        .isInstanceOf(IOException.class)
        .hasMessageContainingAll("plan.json", message);
  }

  @Test
  void emptyDeepAndHugeFilesAreRefused() {
    assertThatThrownBy(() -> read(new byte[0])).hasMessageContaining("JSON object");
    assertThatThrownBy(() -> read("[".repeat(1_000_000).getBytes(StandardCharsets.UTF_8)))
        .hasMessageContaining("levels deep");
    assertThatThrownBy(() -> read(new byte[EditedJson.MAX_BYTES + 1]))
        .hasMessageContaining("limit of 4 MB");
  }

  @Test
  void aDamagedFileIsReadOrRefusedAndNothingElse() {
    Random random = new Random(1);
    int refused = 0;
    for (int i = 0; i < 2000; i++) {
      byte[] bytes =
          PLAN.toJson().getBytes(i % 2 == 0 ? StandardCharsets.UTF_8 : StandardCharsets.UTF_16);
      bytes[random.nextInt(bytes.length)] = (byte) random.nextInt();
      try {
        read(bytes);
      } catch (IOException e) {
        assertThat(e).hasMessageContaining("plan.json");
        refused++;
      }
    }
    assertThat(refused).isGreaterThan(1000);
  }

  @ParameterizedTest
  @CsvSource({"4, 4, 4", "' W2a3', 2, 3", "8-bit, 8, 8"})
  void bitsParse(String text, int weights, int activations) {
    assertThat(Bits.parse(text)).isEqualTo(Bits.of(weights, activations));
  }
}
