package org.dl4jebs.bd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.Collectors;
import org.dl4jebs.bd.internal.graph.Graph;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BdModelTest {
  private static final Graph GRAPH = RandomGraph.ofEveryKind(4);
  private static final float[] PIXELS = PackedFiles.pixels(360);

  private static BdModel model(int threads) {
    return new BdModel(GRAPH, BdOptions.defaults().withThreads(threads));
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3})
  void batchesGiveEachExamplesOwnScores(int threads) {
    try (BdModel model = model(threads)) {
      for (int count : new int[] {0, 1, 7}) {
        float[] batch = PackedFiles.pixels(count * 360);
        float[] scores = model.predictBatch(batch);
        assertThat(scores).hasSize(count * 3);
        for (int i = 0; i < count; i++) {
          assertThat(Arrays.copyOfRange(scores, 3 * i, 3 * i + 3))
              .isEqualTo(model.predict(Arrays.copyOfRange(batch, 360 * i, 360 * i + 360)));
        }
      }
    }
  }

  @Test
  void badInputThrowsAndLeavesTheModelWorking() {
    for (String kernel : BdModel.availableKernels()) {
      try (BdModel model =
          new BdModel(GRAPH, BdOptions.defaults().withThreads(2).withKernel(kernel))) {
        float[] before = model.predict(PIXELS);
        assertThatThrownBy(() -> model.predict(new float[359]))
            .hasMessageContainingAll("3x12x10", "360", "359");
        assertThatThrownBy(() -> model.predictBatch(new float[361]))
            .hasMessageContaining("per example");
        assertThatThrownBy(() -> model.predict(PIXELS, new float[2]))
            .hasMessageContaining("3 scores");
        for (float bad : new float[] {Float.NaN, Float.NEGATIVE_INFINITY}) {
          for (int at : new int[] {0, 4 * 360 - 1}) {
            float[] batch = PackedFiles.pixels(4 * 360);
            batch[at] = bad;
            assertThatThrownBy(() -> model.predictBatch(batch))
                .hasMessageContaining("NaN or an infinite");
          }
        }
        assertThat(model.predict(PIXELS)).isEqualTo(before);
      }
    }
  }

  @Test
  void badOptionsListTheChoices() {
    assertThatThrownBy(() -> BdOptions.defaults().withKernel("sse"))
        .hasMessageContainingAll("sse", "java");
    assertThatThrownBy(() -> BdOptions.defaults().withThreads(0))
        .hasMessageContaining("from 1 to 256");
    assertThat(BdOptions.defaults().withKernel(" Java ").kernel()).isEqualTo("java");
  }

  @Test
  void closingDuringPredictionsLetsThemFinishAndRefusesLaterOnes() throws Exception {
    KernelCase test = KernelCase.wideResNet(2, 2);
    ExecutorService callers = Executors.newFixedThreadPool(4);
    for (int round = 0; round < 10; round++) {
      BdModel model = new BdModel(test.graph, BdOptions.defaults().withThreads(2));
      float[] expected = model.predict(test.pixels);
      CountDownLatch running = new CountDownLatch(4);
      List<Future<?>> loops = new ArrayList<>();
      for (int i = 0; i < 4; i++) {
        loops.add(
            callers.submit(
                () -> {
                  running.countDown();
                  while (Arrays.equals(model.predict(test.pixels), expected)) {
                    Thread.yield();
                  }
                }));
      }
      running.await();
      model.close();
      model.close();
      loops.forEach(
          loop ->
              assertThatThrownBy(loop::get)
                  .hasRootCauseInstanceOf(IllegalStateException.class)
                  .hasMessageContaining("closed"));
    }
    callers.shutdown();
  }

  @Test
  void closingEndsTheThreads() throws InterruptedException {
    Set<Thread> before = Thread.getAllStackTraces().keySet();
    List<Thread> started;
    try (BdModel model = model(3)) {
      model.predict(PIXELS);
      started =
          Thread.getAllStackTraces().keySet().stream()
              .filter(
                  thread -> thread.getName().startsWith("dl4j-ebs-bd") && !before.contains(thread))
              .collect(Collectors.toList());
    }
    assertThat(started).hasSize(2);
    for (Thread thread : started) {
      thread.join(60_000);
      assertThat(thread.isAlive()).isFalse();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"auto", "java"})
  void predictingAllocatesNothing(String kernel) {
    com.sun.management.ThreadMXBean threads =
        (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
    long self = Thread.currentThread().getId();
    try (BdModel model =
        new BdModel(GRAPH, BdOptions.defaults().withThreads(2).withKernel(kernel))) {
      float[] scores = model.predict(PIXELS);
      long start = threads.getThreadAllocatedBytes(self);
      for (int i = 0; i < 2000; i++) {
        model.predict(PIXELS, scores);
      }
      // The smallest object on every call would make 32,000 bytes.
      assertThat(threads.getThreadAllocatedBytes(self) - start).isLessThan(16_000);
    }
  }

  @Test
  void profileCoversEveryLayerOnce() {
    try (BdModel model = model(1)) {
      assertThat(model.profile(3))
          .filteredOn(step -> step.macs() > 0)
          .allMatch(step -> step.medianMillis() > 0)
          .extracting(StepTime::name)
          .isEqualTo(model.layers().stream().map(BdLayer::name).collect(Collectors.toList()));
      assertThat(model.layers()).hasSize(6);
    }
  }

  @Test
  void runsWithoutDl4jAndFallsBackToJavaWithOneWarning(@TempDir Path folder) throws Exception {
    String file = Files.write(folder.resolve("a model.ebs"), PackedFiles.bytes(GRAPH)).toString();
    try (BdModel model = model(1)) {
      String scores = Arrays.toString(model.predict(PIXELS));
      assertThat(PackedFiles.runJava(List.of(), Deployment.class, file)).contains(scores);
      // With nowhere to unpack them, the kernels cannot load.
      String fallback =
          PackedFiles.runJava(
              List.of("-Djava.io.tmpdir=" + folder.resolve("none")), Deployment.class, file, file);
      assertThat(fallback).contains("java " + scores).containsOnlyOnce("slow pure-Java kernel");
    }
  }
}
