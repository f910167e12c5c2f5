package org.dl4jebs.layers.internal.quantizer;

import java.util.SplittableRandom;

/** The Gumbel noise of one step. It gives the same sample each time it is asked. */
public interface Noise {
  Noise NONE =
      new Noise() {
        @Override
        public double sharpness() {
          return 1;
        }

        @Override
        public double[] sample(String strengths, int count) {
          return new double[count];
        }
      };

  /** One over the temperature. */
  double sharpness();

  /** What to add to the named strengths. */
  double[] sample(String strengths, int count);

  static Noise gumbel(double temperature, long seed) {
    return new Noise() {
      @Override
      public double sharpness() {
        return 1 / temperature;
      }

      @Override
      public double[] sample(String strengths, int count) {
        return new SplittableRandom(seed + strengths.hashCode())
            .doubles(count, Double.MIN_NORMAL, 1)
            .map(u -> -Math.log(-Math.log(u)))
            .toArray();
      }
    };
  }
}
