package org.dl4jebs.layers.internal.calibration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.concurrent.CancellationException;
import org.dl4jebs.layers.Fixtures;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.indexing.NDArrayIndex;

class ActivationStoreTest {
  /** Too large for the store's memory, so it goes to a file, of which little is ever written. */
  @ParameterizedTest
  @ValueSource(ints = {10, 100_000})
  void givesBackAnyRangeOfWhatWasPut(int examples) {
    INDArray values = Fixtures.normal(1, 6, 3, 200, 200);
    try (ActivationStore store = new ActivationStore()) {
      for (int use = 0; use < 2; use++) {
        ActivationStore.Tensor tensor = store.reserve(examples, values.shape());
        tensor.put(2, values.addi(use));
        assertThat(tensor.get(3, 4)).isEqualTo(values.get(NDArrayIndex.interval(1, 5)));
        tensor.release();
      }
    }
  }

  @Test
  void anInterruptWhileAFileIsWrittenCancels() {
    INDArray values = Fixtures.normal(1, 1, 100_000);
    try (ActivationStore store = new ActivationStore()) {
      ActivationStore.Tensor tensor = store.reserve(100_000, values.shape());
      Thread.currentThread().interrupt();
      assertThatThrownBy(() -> tensor.put(0, values)).isInstanceOf(CancellationException.class);
    } finally {
      assertThat(Thread.interrupted()).isTrue();
    }
  }
}
