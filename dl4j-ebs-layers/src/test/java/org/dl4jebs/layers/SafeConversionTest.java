package org.dl4jebs.layers;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.ClosedByInterruptException;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.zip.ZipInputStream;
import org.deeplearning4j.datasets.iterator.utilty.ListDataSetIterator;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;

/** Conversion depends on nothing but its arguments, and stops when it is told to. */
class SafeConversionTest {
  private static final DataSet DATA = Fixtures.batch(1, 16);
  private static final Conversion EVERY_LAYER =
      Conversion.defaults().bits(Bits.of(4, 4)).scope(LayerScope.ALL);

  @AfterEach
  void clearInterrupt() {
    Thread.interrupted();
  }

  @Test
  void twoConversionsSaveTheSameBytes() throws IOException {
    for (Model original :
        List.of(
            Fixtures.mobile(CNN2DFormat.NCHW),
            Fixtures.stack(new DenseLayer.Builder().nOut(4).build()))) {
      assertThat(saved(original)).isNotEmpty().isEqualTo(saved(original));
    }
  }

  /** Without the zip's own dates. */
  private static byte[] saved(Model original) throws IOException {
    ByteArrayOutputStream zip = new ByteArrayOutputStream();
    ModelSerializer.writeModel(
        Ebs.convert(original, Fixtures.iterate(DATA), EVERY_LAYER), zip, false);
    ByteArrayOutputStream entries = new ByteArrayOutputStream();
    try (ZipInputStream in = new ZipInputStream(new ByteArrayInputStream(zip.toByteArray()))) {
      while (in.getNextEntry() != null) {
        in.transferTo(entries);
      }
    }
    return entries.toByteArray();
  }

  /** The calls are in a trial run, in calibration and in the refit. */
  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3})
  void anInterruptEndsItAtTheNextLayer(int call) {
    MultiLayerNetwork original =
        Fixtures.stack(new DenseLayer.Builder().nOut(4).activation(new Interrupting(call)).build());
    assertThatThrownBy(
            () ->
                Ebs.convert(
                    original,
                    Fixtures.iterate(DATA),
                    EVERY_LAYER.trainingPath(TrainingPath.SAMEDIFF)))
        .isInstanceOf(CancellationException.class);
    assertThat(Thread.interrupted()).isTrue();
    assertThat(Nd4j.getWorkspaceManager().checkIfWorkspaceExistsAndActive("dl4j-ebs-walk"))
        .isFalse();
  }

  @Test
  void anIteratorThatFailsFromAnInterruptCancels() {
    DataSetIterator data =
        new ListDataSetIterator<>(DATA.asList()) {
          @Override
          public DataSet next() {
            Thread.currentThread().interrupt();
            throw new UncheckedIOException(new ClosedByInterruptException());
          }
        };
    assertThatThrownBy(() -> Ebs.convert(Fixtures.resNet(), data))
        .isInstanceOf(CancellationException.class);
  }

  /** Interrupts its thread at one of its calls. Copies of a layer share their activation. */
  @SuppressWarnings("serial")
  private static final class Interrupting extends ActivationIdentity {
    private int callsLeft;

    Interrupting(int call) {
      callsLeft = call;
    }

    @Override
    public INDArray getActivation(INDArray in, boolean training) {
      if (--callsLeft == 0) {
        Thread.currentThread().interrupt();
      }
      return in;
    }
  }
}
