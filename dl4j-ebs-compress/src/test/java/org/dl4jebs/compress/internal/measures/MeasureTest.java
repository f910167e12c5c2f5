package org.dl4jebs.compress.internal.measures;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.dl4jebs.compress.OutputKind;
import org.dl4jebs.compress.internal.model.Output;
import org.dl4jebs.layers.internal.network.Head;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Each kind of output is recognized, and its measure sees the ruin that a plain agreement misses.
 */
class MeasureTest {
  private final Random random = new Random(1);

  /** Channels come last, so a batch's values are its rows. */
  private static Output output(Head.Kind head, long... sizes) {
    return new Output("out", sizes, true, head, head != Head.Kind.RAW);
  }

  private interface Value {
    double at(int image, int index);
  }

  private static List<float[]> examples(Output output, Value value) {
    List<float[]> examples = new ArrayList<>();
    for (int image = 0; image < 200; image++) {
      float[] values = new float[output.size()];
      for (int index = 0; index < values.length; index++) {
        values[index] = (float) value.at(image, index);
      }
      examples.add(values);
    }
    return examples;
  }

  private static Tallies tally(Measure measure, List<float[]> wanted, List<float[]> found) {
    Tallies tallies = new Tallies(measure);
    IntStream.range(0, wanted.size()).forEach(i -> tallies.add(wanted.get(i), found.get(i), 0));
    return tallies;
  }

  private static Drop drop(Output output, OutputKind expected, List<float[]> wanted, Value found) {
    OutputSample sample = new OutputSample(output, wanted);
    assertThat(sample.infer(false, 32)).isEqualTo(expected);
    Measure measure = sample.measure(expected);
    return tally(measure, wanted, examples(output, found)).dropFrom(tally(measure, wanted, wanted));
  }

  @Test
  void aSmallForegroundCountsInEveryFormOfMap() {
    for (Head.Kind head : Head.Kind.values()) {
      int channels = head == Head.Kind.SOFTMAX ? 2 : 1;
      Output map = output(head, 16, 16, channels);
      IntFunction<Value> mask =
          pixels ->
              (image, at) -> {
                boolean on = at / channels < pixels == (at % channels == channels - 1);
                return head == Head.Kind.RAW ? (on ? 5 : -5) : on ? 0.99 : 0.01;
              };
      List<float[]> wanted = examples(map, mask.apply(4));
      assertThat(drop(map, OutputKind.MAP, wanted, mask.apply(3)).points)
          .isCloseTo(25, within(1e-9));
      assertThat(drop(map, OutputKind.MAP, wanted, mask.apply(0)).score).isZero();
    }
  }

  @Test
  void aRareTagCountsAsMuchAsACommonOne() {
    Output tags = output(Head.Kind.SIGMOID, 2);
    List<float[]> wanted = examples(tags, (image, tag) -> tag == 0 || image < 3 ? 0.99 : 0.01);
    // One of three is left, which is an F1 of a half.
    Drop drop =
        drop(tags, OutputKind.TAGS, wanted, (image, tag) -> tag == 0 || image < 1 ? 0.6 : 0.4);
    assertThat(drop.points).isCloseTo(25, within(1e-9));
    assertThat(drop.error).as("three images prove little").isGreaterThan(20);
  }

  @Test
  void aNearTieCostsLittleUnlessTheTeacherIsNeverSure() {
    Output classes = output(Head.Kind.SOFTMAX, 2);
    Value swapped = (image, at) -> image < 20 == (at == 1) ? 0.9 : 0.1;
    List<float[]> fair =
        examples(classes, (image, at) -> image < 20 ? 0.55 - 0.1 * at : 0.8 - 0.6 * at);
    assertThat(drop(classes, OutputKind.CLASSES, fair, swapped).points).isCloseTo(1, within(1e-5));
    List<float[]> sure = examples(classes, (image, at) -> image < 20 ? 0.55 - 0.1 * at : 1 - at);
    assertThat(drop(classes, OutputKind.CLASSES, sure, swapped).points)
        .isCloseTo(1.98, within(0.01));
    List<float[]> unsure = examples(classes, (image, at) -> 0.55 - 0.1 * at);
    assertThat(drop(classes, OutputKind.CLASSES, unsure, swapped).points)
        .isCloseTo(10, within(1e-9));
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 10, 1000})
  void logitsAreClassesAndOtherVectorsAreNot(int count) {
    Output raw = output(Head.Kind.RAW, count);
    double offset = count == 1000 ? -7 : -12.0 / count;
    List<float[]> logits =
        examples(
            raw,
            (image, at) -> offset + 0.5 * random.nextGaussian() + (at == image % count ? 12 : 0));
    assertThat(new OutputSample(raw, logits).infer(false, 32)).isEqualTo(OutputKind.CLASSES);
    List<float[]> others = examples(raw, (image, at) -> 20 * random.nextGaussian());
    assertThat(new OutputSample(raw, others).infer(false, 32))
        .isEqualTo(count < 16 ? OutputKind.REGRESSION : OutputKind.EMBEDDING);
  }

  @Test
  void anEmbeddingThatKeepsOnlyItsCommonPartIsRuined() {
    Output vector = output(Head.Kind.RAW, 32);
    List<float[]> wanted = examples(vector, (image, at) -> 20 + random.nextGaussian());
    assertThat(drop(vector, OutputKind.EMBEDDING, wanted, (image, at) -> 20).score).isZero();
    assertThat(
            drop(vector, OutputKind.EMBEDDING, wanted, (image, at) -> Double.POSITIVE_INFINITY)
                .points)
        .isCloseTo(100, within(1e-6));
    assertThat(
            drop(
                    vector,
                    OutputKind.EMBEDDING,
                    wanted,
                    (image, at) -> wanted.get(image)[at] + 0.02 * random.nextGaussian())
                .points)
        .isLessThan(0.01);
  }

  @Test
  void aRegressionsErrorIsRelativeToHowMuchItVaries() {
    for (Head.Kind head : List.of(Head.Kind.RAW, Head.Kind.SIGMOID)) {
      Output place = output(head, 2);
      Value exact = (image, at) -> 0.5 + (image % 2 == 0 ? 0.1 : -0.1);
      assertThat(
              drop(
                      place,
                      OutputKind.REGRESSION,
                      examples(place, exact),
                      (image, at) -> exact.at(image, at) + 0.02)
                  .points)
          .isCloseTo(20, within(1e-3));
    }
  }

  @Test
  void aDetectorThatFindsNothingIsRuinedThoughMostOfItsGridIsTheSame() {
    Output grid = output(Head.Kind.RAW, 4, 4, 25);
    List<float[]> wanted =
        examples(
            grid,
            (image, at) ->
                at % 25 != 4 ? 10 * random.nextGaussian() : at == 4 && image % 4 == 0 ? 1 : 0);
    assertThat(
            drop(
                    grid,
                    OutputKind.GRID,
                    wanted,
                    (image, at) -> at % 25 == 4 ? 0 : wanted.get(image)[at])
                .points)
        .isGreaterThan(30);
  }
}
