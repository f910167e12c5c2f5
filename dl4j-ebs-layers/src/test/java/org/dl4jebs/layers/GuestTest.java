package org.dl4jebs.layers;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.stream.Collectors;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jebs.layers.internal.arrays.Host;
import org.dl4jebs.layers.internal.arrays.OpenMp;
import org.dl4jebs.layers.internal.cpu.threads.TrainingThreads;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.nativeblas.NativeOps;
import org.nd4j.nativeblas.NativeOpsHolder;

/** What training leaves behind in its host's JVM. */
class GuestTest {

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void threadsEndWhenInterruptedOrIdleAndStartAgain(boolean interrupt) throws InterruptedException {
    String before = System.setProperty(Host.THREADS_PROPERTY, "2");
    try {
      assertThat(TrainingThreads.sum(2, 1_000_000, (buffers, from, to) -> new double[] {to}))
          .containsExactly(3);
    } finally {
      if (before == null) {
        System.clearProperty(Host.THREADS_PROPERTY);
      } else {
        System.setProperty(Host.THREADS_PROPERTY, before);
      }
    }
    List<Thread> workers =
        Thread.getAllStackTraces().keySet().stream()
            .filter(thread -> thread.getName().startsWith("dl4j-ebs-"))
            .collect(Collectors.toList());
    assertThat(workers).isNotEmpty();
    for (Thread worker : workers) {
      if (interrupt) {
        worker.interrupt();
      }
      worker.join(60_000);
      assertThat(worker.isAlive()).isFalse();
    }
  }

  @Test
  void aFailedPassLeavesOpenMpAsItWas() {
    MultiLayerNetwork net = Fixtures.stack(new EBSConv2D.Builder(3, 3).nOut(4).build());
    NativeOps ops = NativeOpsHolder.getInstance().getDeviceNativeOps();
    int before = ops.ompGetMaxThreads();
    OpenMp.cleared();
    ops.setOmpNumThreads(2);
    try {
      assertThatThrownBy(() -> net.fit(Fixtures.batch(1, 4).getFeatures(), Nd4j.zeros(4, 7)))
          .isInstanceOf(RuntimeException.class);
      assertThat(ops.ompGetMaxThreads()).isEqualTo(2);
      net.fit(Fixtures.batch(1, 4));
      assertThat(ops.ompGetMaxThreads()).isEqualTo(2);
    } finally {
      ops.setOmpNumThreads(before);
    }
  }
}
