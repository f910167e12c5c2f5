package org.dl4jebs.compress.internal.budget;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TargetTest {
  @ParameterizedTest
  @CsvSource({"2ms, 2.19, false", "2ms, 2.21, true", "3bit+2ms, 2.21, true", "2M+2KB, 9, false"})
  void onlyALatencyLimitIsMissedAndOnlyByOverATenth(String target, double millis, boolean missed) {
    assertThat(new Target(target).isMissedBy(millis)).isEqualTo(missed);
  }
}
