package org.dl4jebs.compress.internal.evaluation;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import org.junit.jupiter.api.Test;

class DropTest {
  /** The model loses 4 % of the images and gains 2 %. */
  @Test
  void theTrueDropIsBeyondTheStatedErrorAboutOnceInTwenty() {
    Random random = new Random(1);
    int missed = 0;
    for (int run = 0; run < 2000; run++) {
      double[] before = new double[1000];
      double[] after = new double[1000];
      for (int i = 0; i < before.length; i++) {
        double draw = random.nextDouble();
        before[i] = draw < 0.02 ? 0 : 1;
        after[i] = draw >= 0.02 && draw < 0.06 ? 0 : 1;
      }
      Drop drop = Drop.of(before, after);
      missed += drop.points + drop.error < 2 ? 1 : 0;
    }
    assertThat(missed).isBetween(60, 140);
  }

  @Test
  void aFewImagesWithoutALossProveLittle() {
    assertThat(Drop.of(new double[50], new double[50]).isWithin(1)).isFalse();
    assertThat(Drop.of(new double[500], new double[500]).isWithin(1)).isTrue();
  }
}
