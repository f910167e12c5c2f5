package org.dl4jebs.compress.internal.measures;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class DropTest {
  private static final int RUNS = 2000;

  private final SplittableRandom random = new SplittableRandom(1);

  /** A sample of a model that gains 2 % of the images, and loses so many points more than that. */
  private Drop sample(double truePoints, int images) {
    double[] byImage =
        random
            .doubles(images)
            .map(draw -> draw < 0.02 ? -1 : draw < 0.04 + truePoints / 100 ? 1 : 0)
            .toArray();
    return Drop.of("top-1", 0, Arrays.stream(byImage).sum() / images, byImage, 1);
  }

  @Test
  void theTrueDropIsBeyondTheStatedErrorAboutOnceInTwenty() {
    assertThat(IntStream.range(0, RUNS).filter(run -> sample(2, 1000).atWorst() < 2).count())
        .isBetween(60L, 140L);
  }

  /** The drop falls slowly with the size, so that several models are near the limit. */
  private long missesWhenBisecting(UnaryOperator<Drop> allowance) {
    long missed = 0;
    for (int run = 0; run < RUNS; run++) {
      double low = 0;
      double high = 1;
      boolean wrong = false;
      for (int step = 0; step < 6; step++) {
        double size = (low + high) / 2;
        double truePoints = 12 * Math.exp(-4 * size);
        Drop drop = allowance.apply(sample(truePoints, 1000));
        low = drop.isWithin(3) ? low : size;
        high = drop.isWithin(3) ? size : high;
        wrong = drop.isWithin(3) ? truePoints > drop.atWorst() : wrong;
      }
      missed += wrong ? 1 : 0;
    }
    return missed;
  }

  @Test
  void soItIsForTheModelThatBisectionPicks() {
    assertThat(missesWhenBisecting(Drop::afterPicking)).isBetween(40L, 100L);
    assertThat(missesWhenBisecting(drop -> drop)).isGreaterThan(160);
  }

  @Test
  void aFewImagesWithoutALossProveLittle() {
    assertThat(Drop.of("top-1", 1, 0, new double[50], 1).isWithin(1)).isFalse();
    assertThat(Drop.of("top-1", 1, 0, new double[500], 1).isWithin(1)).isTrue();
  }
}
