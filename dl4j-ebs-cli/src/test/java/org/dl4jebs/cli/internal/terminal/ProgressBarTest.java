package org.dl4jebs.cli.internal.terminal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.util.concurrent.atomic.AtomicLong;
import org.dl4jebs.compress.internal.messages.ProgressMeter;
import org.junit.jupiter.api.Test;

class ProgressBarTest {
  @Test
  void leavesWarmUpAndResumedWorkOutOfTheRate() {
    ByteArrayOutputStream log = new ByteArrayOutputStream();
    AtomicLong seconds = new AtomicLong();
    ProgressMeter progress =
        new ProgressMeter(
            new ProgressBar(new PrintStream(log, true, UTF_8), false)::show,
            () -> false,
            () -> seconds.get() * 1_000_000_000,
            "train",
            1000,
            10_000);
    seconds.set(8);
    progress.advance(100);
    for (int step = 0; step < 3; step++) {
      seconds.incrementAndGet();
      progress.advance(100);
    }
    assertThat(progress.imagesPerSecond()).isEqualTo(100);
    assertThat(log.toString(UTF_8).lines())
        .containsExactly("train      [#---------]  13%   100 images/s  1:27 left");
  }
}
