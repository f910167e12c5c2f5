package org.dl4jebs.command;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import org.dl4jebs.cli.Main;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ReadOnlyFoldersTest {
  /** Not even root can write under a file. */
  @Test
  void withNowhereToUnpackNativeCodeTheCommandSaysSoInOneLine(@TempDir Path folder)
      throws Exception {
    Path file = Files.createFile(folder.resolve("file"));
    Process process =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-Duser.home=" + file,
                "-Djava.io.tmpdir=" + file,
                "-cp",
                System.getProperty("java.class.path"),
                Main.class.getName(),
                "inspect",
                "zoo:resnet8")
            .redirectErrorStream(true)
            .start();
    String said = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.waitFor()).isEqualTo(1);
    assertThat(said.lines().filter(line -> !line.startsWith("WARNING")))
        .singleElement()
        .asString()
        .contains("home folder", "java.io.tmpdir=");
  }
}
