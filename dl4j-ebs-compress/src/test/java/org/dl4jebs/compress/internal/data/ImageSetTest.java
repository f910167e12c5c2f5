package org.dl4jebs.compress.internal.data;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.dl4jebs.bd.ChannelOrder;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.internal.image.Image;
import org.dl4jebs.compress.Augmentation;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;

class ImageSetTest {
  private static final InputShape SMALL = new InputShape(3, 16, 16);
  private static final InputFormat RAW = SMALL.rawFormat(false);

  private final AtomicInteger reads = new AtomicInteger();

  @ParameterizedTest
  @ValueSource(ints = {16, 72})
  void seekingRepeatsAnUnbrokenRunCachedOrNot(int side) {
    InputShape shape = new InputShape(3, side, side);
    InputFormat format = shape.rawFormat(false);
    BatchIterator unbroken = load(10, shape, 1 << 30).shuffled(format, 4, Augmentation.FLIP, 7);
    List<DataSet> first = rest(unbroken);
    unbroken.reset();
    unbroken.reset();
    List<DataSet> second = rest(unbroken);

    ImageSet streamed = load(10, shape, 0);
    assertThat(rest(streamed.shuffled(format, 4, Augmentation.FLIP, 7).seek(1, 1)))
        .isEqualTo(second.subList(1, 3));
    assertThat(second)
        .doesNotContainAnyElementsOf(first)
        .allMatch(batch -> batch.numExamples() == 4);
    assertThat(rest(streamed.shuffled(format, 4, Augmentation.FLIP, 8)))
        .doesNotContainAnyElementsOf(first);
  }

  @Test
  void anEpochHoldsEveryImageWithItsLabel() {
    ImageSet images = load(10, SMALL, 1 << 30);
    List<DataSet> epoch = DataSet.merge(rest(plain(images, RAW, 4))).asList();
    assertThat(epoch).hasSize(12);
    for (int i = 0; i < 10; i++) {
      float[] input = images.inputs(i, 1, RAW);
      int label = i % 5;
      assertThat(epoch)
          .filteredOn(each -> Arrays.equals(each.getFeatures().ravel().toFloatVector(), input))
          .isNotEmpty()
          .allMatch(each -> each.outcome() == label);
    }
  }

  @Test
  void decodesOnceWithinTheMemoryBudgetAndStreamsTheRest() {
    ImageSet images = load(100, SMALL, 10_000);
    rest(plain(images, RAW, 10));
    int cached = 200 - reads.get();
    assertThat(cached).isBetween(10, 10_000 / SMALL.size());
  }

  @Test
  void smallImagesAreShiftedByAnEighthAndMirrored() {
    byte[] dot = new byte[256];
    dot[8 * 16 + 3] = 1;
    Set<String> places = new HashSet<>();
    for (int seed = 0; seed < 2000; seed++) {
      byte[] moved =
          Augmenter.apply(Augmentation.FLIP, new Image(1, 16, 16, dot), RAW, Seeds.random(seed))
              .planes;
      int at = IntStream.range(0, 256).filter(i -> moved[i] == 1).findAny().orElseThrow();
      assertThat(at / 16).isBetween(6, 10);
      assertThat(Math.min(at % 16, 15 - at % 16)).isBetween(1, 5);
      places.add(Arrays.toString(moved));
    }
    assertThat(places).hasSize(5 * 5 * 2);
  }

  @Test
  void splitsAndClassSamplesFollowTheSeed() {
    ImageSet images = load(50, SMALL, 1 << 30);
    List<ImageSet> parts = images.split(0.2, 1);
    assertThat(labels(parts.get(1))).containsExactlyInAnyOrder(0, 0, 1, 1, 2, 2, 3, 3, 4, 4);
    assertThat(DataSet.merge(rest(plain(parts.get(0), RAW, 64))).asList())
        .hasSize(40)
        .doesNotContainAnyElementsOf(plain(parts.get(1), RAW, 64).next().asList());
    assertThat(images.split(0.2, 1).get(1).fingerprint())
        .isEqualTo(parts.get(1).fingerprint())
        .isNotEqualTo(images.split(0.2, 2).get(1).fingerprint());
    int[] sample = labels(images.sampleOfClasses(2, 1));
    assertThat(sample).hasSize(20);
    assertThat(Arrays.stream(sample).distinct()).hasSize(2);
  }

  @Test
  void standardizesEachChannel() {
    ImageSet images = load(20, SMALL, 1 << 30);
    INDArray batch =
        plain(images, images.standardizing(RAW.withChannelOrder(ChannelOrder.BGR)), 20)
            .next()
            .getFeatures();
    assertThat(batch.mean(0, 2, 3).toFloatVector()).containsExactly(new float[3], within(1e-3f));
    assertThat(batch.std(0, 2, 3).toFloatVector())
        .containsExactly(new float[] {1, 1, 1}, within(1e-3f));
  }

  private static BatchIterator plain(ImageSet images, InputFormat format, int batchSize) {
    return images.shuffled(format, batchSize, Augmentation.NONE, 1);
  }

  private ImageSet load(int count, InputShape shape, long cacheBytes) {
    ImageSource noise =
        new ImageSource() {
          @Override
          public Image read(int index) {
            reads.incrementAndGet();
            int width = 20 + index * 37 % 300;
            byte[] planes = new byte[3 * 100 * width];
            new SplittableRandom(index).nextBytes(planes);
            return new Image(3, 100, width, planes);
          }

          @Override
          public String name(int index) {
            return "noise " + index;
          }
        };
    int[] labels = IntStream.range(0, count).map(i -> i % 5).toArray();
    return new DecodedImages(
            new Examples(noise, labels, 5), shape.rawFormat(false), () -> {}, cacheBytes)
        .readable();
  }

  private static int[] labels(ImageSet images) {
    return IntStream.range(0, images.size()).map(images::label).toArray();
  }

  private static List<DataSet> rest(BatchIterator iterator) {
    List<DataSet> batches = new ArrayList<>();
    iterator.forEachRemaining(batches::add);
    return batches;
  }
}
