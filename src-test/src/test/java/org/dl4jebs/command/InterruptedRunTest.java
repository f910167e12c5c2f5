package org.dl4jebs.command;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import org.dl4jebs.cli.Main;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.api.io.TempDir;

/** The command as a process of its own, stopped by signals. {@code -Debs.kills=20} is thorough. */
class InterruptedRunTest {
  private static final int KILLS = Integer.getInteger("ebs.kills", 2);

  @TempDir Path scratch;
  private final List<Process> started = new ArrayList<>();

  @AfterEach
  void endProcesses() {
    started.forEach(Process::destroyForcibly);
  }

  @Test
  @Timeout(value = 20, unit = TimeUnit.MINUTES)
  @EnabledIfEnvironmentVariable(named = "EBS_SLOW_TESTS", matches = "true")
  void aRunThatIsKilledAndResumedEndsAsAnUnbrokenOneDoes() throws Exception {
    copySample();
    Path unbroken = scratch.resolve("unbroken");
    assertThat(start(unbroken).waitFor()).as(log()).isZero();

    Path broken = scratch.resolve("broken");
    Process polite = start(broken);
    awaitSaves(polite, broken, "1-train", 2);
    polite.toHandle().destroy();
    assertThat(polite.waitFor()).as(log()).isEqualTo(1);
    // On Windows one process cannot ask another to stop, only kill it.
    if (polite.supportsNormalTermination()) {
      assertThat(log()).contains("--resume");
    }

    SplittableRandom random = new SplittableRandom(1);
    for (int kill = 0; kill < KILLS; kill++) {
      Process victim = start(broken);
      awaitSaves(victim, broken, kill < KILLS / 2 ? "2-search" : "3-retrain", random.nextInt(2, 7));
      Thread.sleep(random.nextInt(50));
      assertThat(victim.destroyForcibly().waitFor()).as("killed before it ended").isNotZero();
    }
    assertThat(start(broken).waitFor()).as(log()).isZero();

    assertThat(broken.toFile().list()).containsExactlyInAnyOrder(unbroken.toFile().list());
    for (String name : List.of("plan.json", "model.zip", "model.ebs")) {
      assertThat(broken.resolve(name)).hasSameBinaryContentAs(unbroken.resolve(name));
    }
    assertThat(Files.readString(scratch.resolve("out"))).hasLineCount(1).startsWith("{");
  }

  private Process start(Path out) throws IOException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(
        List.of(
            "-XX:TieredStopAtLevel=1",
            "-XX:+UseSerialGC",
            "-cp",
            System.getProperty("java.class.path"),
            Main.class.getName()));
    String line =
        "compress zoo:resnet8 --input-shape 1x12x12 --target 3bit --mode sto --limit 160"
            + " --batch-size 16 --set retrain.distillation=0.5 --checkpoint-seconds 0 --threads"
            + " 1 --resume --json";
    command.addAll(List.of(line.split(" ")));
    String epochs = Integer.toString(3 + KILLS);
    command.addAll(
        List.of("--train-epochs", "1", "--search-epochs", epochs, "--retrain-epochs", epochs));
    command.addAll(List.of("--data", scratch.resolve("data").toString(), "--out", out.toString()));
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .redirectOutput(scratch.resolve("out").toFile())
            .redirectError(scratch.resolve("log").toFile());
    builder.environment().put("OMP_NUM_THREADS", "1");
    started.add(builder.start());
    return started.get(started.size() - 1);
  }

  /** Waits until the process has written a stage's checkpoint so many times, once for each step. */
  private void awaitSaves(Process process, Path out, String stage, int count)
      throws InterruptedException, IOException {
    File checkpoint = out.resolve("run.checkpoints/" + stage + ".checkpoint").toFile();
    for (int save = 0; save < count; save++) {
      for (long before = checkpoint.lastModified(); checkpoint.lastModified() == before; ) {
        assertThat(process.waitFor(2, TimeUnit.MILLISECONDS)).as(log()).isFalse();
      }
    }
  }

  private void copySample() throws IOException {
    Path data = Files.createDirectory(scratch.resolve("data"));
    for (String name : List.of("t10k-images-idx3-ubyte.gz", "t10k-labels-idx1-ubyte.gz")) {
      try (InputStream in = Main.class.getResourceAsStream("fashion-mnist/" + name)) {
        Files.copy(in, data.resolve(name.replace("t10k", "train")));
      }
    }
  }

  private String log() throws IOException {
    return Files.readString(scratch.resolve("log")).replace("%", "%%");
  }
}
