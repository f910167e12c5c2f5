package org.dl4jebs.compress;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import org.dl4jebs.compress.internal.messages.ProgressMeter;
import org.junit.jupiter.api.Test;

class ProgressBarTest {
  private final ByteArrayOutputStream printed = new ByteArrayOutputStream();
  private final ProgressBar bar = new ProgressBar(new PrintStream(printed, false, UTF_8));

  private void run(String task, long done, long total, String detail) {
    try (ProgressMeter meter = new ProgressMeter(bar, () -> false, () -> 0, task, 0, total)) {
      meter.describe(detail);
      meter.advance(done);
    }
  }

  /** The line as a screen shows it, where a carriage return goes back to its start. */
  private String screen() {
    StringBuilder line = new StringBuilder();
    for (String drawn : printed.toString(UTF_8).split("\r", -1)) {
      line.replace(0, drawn.length(), drawn);
    }
    return line.toString().stripTrailing();
  }

  @Test
  void everyTaskIsDrawnOverTheLast() {
    run("retrain", 50, 200, "epoch 1");
    assertThat(screen()).isEqualTo("retrain       [######..................]  25 %  epoch 1");
    run("search", 300, 200, "two\nlines" + "!".repeat(100));
    assertThat(screen()).contains("#] 100 %  two lines").hasSize(79);
    run("read", 1234, 0, "");
    assertThat(screen()).isEqualTo("read          1,234 images");
  }
}
