package org.dl4jebs.layers.internal.cpu.loops;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.bytedeco.javacpp.FloatPointer;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.dl4jebs.layers.internal.quantizer.ActivationGrid;

/** The Java loops against their definitions, at lengths on both sides of a block's. */
class JavaLoopsTest {
  private final Loops loops = new JavaLoops();

  /** Multiples of a quarter, so that many lie exactly on a rounding tie or a bound. */
  private static float[] values(long seed, int count) {
    Random random = new Random(seed);
    float[] values = new float[count];
    for (int i = 0; i < count; i++) {
      float tie = (random.nextInt(65) - 32) / 4f;
      values[i] = new float[] {tie, Math.nextUp(tie + 8) - 8, (float) random.nextGaussian()}[i % 3];
    }
    return values;
  }

  @Property(seed = "1", tries = 40)
  void quantizesAsTheGridsDo(
      @ForAll @IntRange(min = 1, max = 5000) int length,
      @ForAll @IntRange(min = 1, max = 8) int bits,
      @ForAll boolean scaled) {
    ActivationGrid grid = new ActivationGrid(bits, length % 2 == 0, (1 << bits) - 1);
    float[] x = values(length, length);
    float[] factors = {0.5f, 1.1f, 2};
    float[] table = {grid.multiplier(), 0.5f, -grid.zeroPoint(), grid.top(), 1};
    try (FloatPointer input = new FloatPointer(x);
        FloatPointer pattern = new FloatPointer(factors);
        FloatPointer output = new FloatPointer(length)) {
      loops.quantize(
          input.address(),
          scaled ? pattern.address() : 0,
          factors.length,
          output.address(),
          length,
          table,
          1,
          0);
      int[] expected =
          IntStream.range(0, length)
              .map(i -> grid.level(x[i], scaled ? factors[i % 3] : 1))
              .toArray();
      assertThat(IntStream.range(0, length).mapToDouble(output::get).toArray())
          .isEqualTo(Arrays.stream(expected).asDoubleStream().toArray());
    }
  }

  @Property(seed = "1", tries = 20)
  void passesTheGradientAboveTheLowBoundAndUpToTheHighOne(
      @ForAll @IntRange(min = 1, max = 5000) int length) {
    float[] x = values(1, length);
    float[] incoming = values(2, length);
    double[] sums = new double[3];
    double[] expected = new double[3];
    try (FloatPointer input = new FloatPointer(x);
        FloatPointer gradient = new FloatPointer(incoming)) {
      loops.backpropagate(
          input.address(),
          0,
          0,
          gradient.address(),
          length,
          new float[] {1, 0.5f, 0, 3, 1},
          1,
          0,
          3,
          sums);
      for (int i = 0; i < length; i++) {
        float passed = x[i] > 0 && x[i] <= 3 ? incoming[i] : 0;
        assertThat(gradient.get(i)).isCloseTo(passed, within(0f));
        expected[0] += incoming[i] * new ActivationGrid(2, false, 3).level(x[i]);
        expected[1] += incoming[i];
        expected[2] += passed * x[i];
      }
    }
    assertThat(sums).containsExactly(expected, within(1e-2));
  }

  @Property(seed = "1", tries = 40)
  void worksByChannelInEitherLayout(
      @ForAll @IntRange(min = 1, max = 150) int rows,
      @ForAll @IntRange(min = 1, max = 9) int channels,
      @ForAll @IntRange(min = 1, max = 400) int inner) {
    int length = rows * channels * inner;
    float[] x = values(1, length);
    float[] g = values(2, length);
    float[] terms = values(3, 4 * channels);
    float[] expected = new float[length];
    double[] moments = new double[2 * channels];
    for (int i = 0; i < length; i++) {
      int c = i / inner % channels;
      expected[i] =
          (x[i] - terms[c]) * terms[channels + c]
              + terms[2 * channels + c]
              + g[i] * terms[3 * channels + c];
      moments[c] += x[i] - terms[c];
      moments[channels + c] += (x[i] - terms[c]) * (g[i] - terms[channels + c]);
    }
    try (FloatPointer first = new FloatPointer(x);
        FloatPointer second = new FloatPointer(g)) {
      double[] sums = new double[moments.length];
      loops.moments(first.address(), second.address(), rows, channels, inner, terms, sums);
      assertThat(sums).containsExactly(moments, within(1e-4 * rows * inner));
      loops.combine(
          first.address(), second.address(), first.address(), rows, channels, inner, terms);
      assertThat(Addresses.read(first.address(), x, length)).isEqualTo(expected);
    }
  }

  @Property(seed = "1", tries = 200)
  void theSigmoidIsAsGoodAsAFloat(@ForAll @IntRange(min = -12_000, max = 12_000) int hundredths) {
    float[] y = new float[1];
    BlockMath.sigmoid(new float[] {hundredths / 100f}, y, 1);
    assertThat((double) y[0]).isCloseTo(1 / (1 + Math.exp(-hundredths / 100f)), within(3e-7));
  }
}
