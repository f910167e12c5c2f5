package org.dl4jebs.compress.internal.data;

import static org.assertj.core.api.Assertions.assertThat;

import org.dl4jebs.bd.InputFormat;
import org.junit.jupiter.api.Test;

class InputsTest {
  @Test
  void onlyThreeChannelsAreCalledRgbExceptInStoredRuns() {
    InputFormat grey = new InputShape(1, 28, 28).rawFormat(false);
    assertThat(Inputs.describe(grey)).isEqualTo("1x28x28 grey with mean [0.0] and std [1.0]");
    assertThat(Inputs.fingerprint(grey)).isEqualTo("1x28x28 RGB with mean [0.0] and std [1.0]");
    assertThat(Inputs.describe(InputFormat.of(3, 8, 8, false))).startsWith("3x8x8 RGB ");
    assertThat(Inputs.describe(InputFormat.of(4, 8, 8, false))).doesNotContain("RGB");
  }
}
