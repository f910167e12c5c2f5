package org.dl4jebs.bd;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Every kernel of this machine, forced in turn, against plain loops. */
class KernelAgreementTest {
  static Stream<int[]> bitPairs() {
    return IntStream.range(0, 64).mapToObj(i -> new int[] {1 + i / 8, 1 + i % 8});
  }

  private static BdModel compile(KernelCase test, String kernel, int threads) {
    return new BdModel(test.graph, BdOptions.defaults().withKernel(kernel).withThreads(threads));
  }

  /** The sign of a zero is the one thing that may differ. */
  static float[] unsignedZeros(float[] values) {
    for (int i = 0; i < values.length; i++) {
      values[i] += 0f;
    }
    return values;
  }

  static void assertEveryKernelMatches(KernelCase test, int threads) {
    float[] expected = unsignedZeros(Reference.predict(test.graph, test.pixels));
    for (String kernel : BdModel.availableKernels()) {
      try (BdModel model = compile(test, kernel, threads)) {
        // Another image first, so that the buffers hold something stale.
        float[] other = new float[test.pixels.length];
        Arrays.fill(other, 7);
        model.predict(other);
        int difference = Arrays.mismatch(unsignedZeros(model.predict(test.pixels)), expected);
        assertThat(difference).as("first difference, %s on %s", test, kernel).isEqualTo(-1);
      }
    }
  }

  @ParameterizedTest
  @MethodSource("bitPairs")
  void convolutionsGiveTheNaiveIntegers(int[] bits) {
    int threads = 1;
    for (KernelCase test : KernelCase.convolutions(bits[0], bits[1])) {
      assertEveryKernelMatches(test, threads);
      threads = threads % 3 + 1;
    }
  }

  /** 809 channels are the most whose sums fit the look-up kernel's 16 bits. */
  @ParameterizedTest
  @ValueSource(ints = {809, 810})
  void largestSumsDoNotWrap(int channels) {
    assertEveryKernelMatches(KernelCase.saturated(channels), 1);
  }

  @Test
  void fusedNetworksGiveTheUnfusedFloats() {
    for (int seed = 0; seed < 36; seed++) {
      assertEveryKernelMatches(KernelCase.network(seed), 1 + seed % 3);
    }
  }

  @ParameterizedTest
  @CsvSource({"1, 1, 1", "2, 2, 2", "5, 6, 3", "8, 3, 5"})
  void largeLayersSplitWithoutSeams(int weightBits, int activationBits, int threads) {
    assertEveryKernelMatches(KernelCase.wideResNet(weightBits, activationBits), threads);
  }

  @Test
  void forcedKernelIsTheOneThatRuns() {
    for (String kernel : BdModel.availableKernels()) {
      try (BdModel model = compile(KernelCase.wideResNet(2, 2), kernel, 1)) {
        assertThat(model.layers()).extracting(BdLayer::kernel).contains(kernel);
      }
    }
  }

  @Test
  void eightThreadsShareOneModel() throws Exception {
    KernelCase test = KernelCase.wideResNet(2, 2);
    ExecutorService callers = Executors.newFixedThreadPool(8);
    List<float[]> images = new ArrayList<>();
    List<float[]> expected = new ArrayList<>();
    try (BdModel alone = compile(test, "java", 1)) {
      for (int i = 0; i < 8; i++) {
        images.add(new RandomGraph(i, alone.input()).gaussians(alone.inputSize(), 1));
        expected.add(unsignedZeros(alone.predict(images.get(i))));
      }
    }
    for (String kernel : BdModel.availableKernels()) {
      try (BdModel model = compile(test, kernel, 2)) {
        List<Callable<Boolean>> calls = new ArrayList<>();
        for (int i = 0; i < (kernel.equals("java") ? 8 : 64); i++) {
          int image = i % 8;
          calls.add(
              () ->
                  Arrays.equals(
                      unsignedZeros(model.predict(images.get(image))), expected.get(image)));
        }
        for (Future<Boolean> same : callers.invokeAll(calls)) {
          assertThat(same.get()).as(kernel).isTrue();
        }
      }
    }
    callers.shutdown();
  }
}
