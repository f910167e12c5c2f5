package org.dl4jebs.project;

import static org.assertj.core.api.Assertions.assertThat;

import org.dl4jebs.bd.internal.kernel.simd.NativeBackend;
import org.dl4jebs.layers.internal.cpu.FusedPath;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;

/** Tests of native code skip where it is missing, so losing it would otherwise go unnoticed. */
@EnabledIfEnvironmentVariable(
    named = "EBS_REQUIRE_NATIVE",
    matches = "true",
    disabledReason = "native code is optional unless EBS_REQUIRE_NATIVE=true")
class NativeCodeTest {
  @Test
  void theFusedPathLoads() {
    assertThat(FusedPath.primitives()).isEqualTo("NativeLoops, DnnlProducts");
  }

  @Test
  void theEngineHasVectorKernels() {
    assertThat(NativeBackend.availableKernels()).as(NativeBackend.whyUnavailable()).isNotEmpty();
  }
}
