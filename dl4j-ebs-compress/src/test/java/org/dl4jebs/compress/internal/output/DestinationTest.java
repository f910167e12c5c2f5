package org.dl4jebs.compress.internal.output;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.dl4jebs.compress.Diagnostic;
import org.dl4jebs.layers.internal.files.AtomicFiles;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DestinationTest {
  private static final List<String> NAMES = List.of("a/model.ebs", "plan.json", "result.json");

  @TempDir Path out;

  private Destination claim(Path folder, boolean overwrite) throws IOException {
    return Destination.folder(
            folder, List.of(folder.resolve(NAMES.get(0)), folder.resolve(NAMES.get(1))))
        .claim(List.of(), false, overwrite);
  }

  private static void write(Destination destination, String text, Runnable afterEach)
      throws IOException {
    destination.publish(
        staged -> {
          for (String name : NAMES) {
            AtomicFiles.writeText(staged.apply(destination.path.resolve(name)), text);
            afterEach.run();
          }
        });
  }

  private void assertAllAre(String text) {
    NAMES.forEach(name -> assertThat(out.resolve(name)).hasContent(text));
  }

  @Test
  void theOldResultStandsWholeUntilTheNewOneIs() throws IOException {
    try (Destination first = claim(out, false)) {
      write(first, "old", () -> assertThat(out.toFile().list()).containsExactly("run.checkpoints"));
    }
    try (Destination second = claim(out, true)) {
      assertThatThrownBy(
              () ->
                  write(
                      second,
                      "half",
                      () -> {
                        throw new IllegalStateException("killed");
                      }))
          .hasMessage("killed");
      write(second, "new", () -> assertAllAre("old"));
    }
    assertAllAre("new");
    assertThat(out.toFile().list()).containsExactlyInAnyOrder("a", "plan.json", "result.json");
  }

  @Test
  void aLateInterruptionLosesNothingAndAFolderMayBeALink(@TempDir Path other) throws IOException {
    assumeTrue(File.separatorChar == '/', "links need privileges on Windows");
    try (Destination linked = claim(Files.createSymbolicLink(other.resolve("link"), out), false)) {
      Thread.currentThread().interrupt();
      write(linked, "done", () -> {});
      assertThat(Thread.interrupted()).isTrue();
    }
    assertAllAre("done");
  }

  @Test
  void aFolderHasOneRunAtATimeAndARefusedRunLeavesNoTrace() throws IOException {
    Path nested = out.resolve("new/folder");
    try (Destination first = claim(nested, false)) {
      assertThat(Diagnostic.of(catchThrowable(() -> claim(first.path, true))).code())
          .isEqualTo("run-under-way");
    }
    assertThat(out).isEmptyDirectory();
  }
}
