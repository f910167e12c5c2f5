package org.dl4jebs.layers.internal.cpu;

import static org.assertj.core.api.Assertions.assertThat;

import org.dl4jebs.layers.internal.arrays.Host;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

class FusedPathTest {
  /** Or the run of these tests that is meant for the stand-ins could test the others twice. */
  @Test
  @EnabledIfSystemProperty(
      named = Host.WITHOUT_PROPERTY,
      matches = "c,onednn",
      disabledReason = "it is for a run without C and oneDNN")
  void doesWithoutThePartsThatAreRuledOut() {
    assertThat(FusedPath.primitives()).isEqualTo("JavaLoops, BlasProducts");
  }
}
