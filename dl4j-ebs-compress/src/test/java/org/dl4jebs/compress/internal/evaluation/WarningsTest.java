package org.dl4jebs.compress.internal.evaluation;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class WarningsTest {
  @Test
  void aClassThatLosesItsOnlyImageIsNewsOnlyAmongFew() {
    assertThat(Warnings.fell(100, 0, 1, 5)).isTrue();
    assertThat(Warnings.fell(100, 0, 1, 1000)).isFalse();
    assertThat(Warnings.fell(100, 0, 3, 1000)).isTrue();
  }
}
