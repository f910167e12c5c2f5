package org.dl4jebs.bd;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.ByteRange;
import net.jqwik.api.constraints.FloatRange;
import net.jqwik.api.constraints.IntRange;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.dl4jebs.bd.internal.graph.Axis;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
import org.dl4jebs.layers.internal.quantizer.ActivationGrid;
import org.dl4jebs.layers.internal.quantizer.InputScales;

/** The engine stands alone, so it repeats some rules of the layers. They must never drift apart. */
class SharedRulesTest {
  @Property(seed = "1", tries = 2000)
  void bothRoundActivationsAlike(
      @ForAll @IntRange(min = 1, max = 8) int bits,
      @ForAll boolean signed,
      @ForAll @FloatRange(min = 0.01f, max = 300) float clip,
      @ForAll @IntRange(min = -600, max = 600) int halfSteps,
      @ForAll @IntRange(min = -1, max = 1) int ulps) {
    ActivationGrid training = new ActivationGrid(bits, signed, clip);
    Grid packed = new Grid(bits, signed, clip);
    // At a threshold or a level, or the least step away.
    float near = halfSteps * training.step() / 2;
    float x = near + ulps * Math.ulp(near);

    assertThat(
            List.of(
                packed.zeroPoint(),
                packed.top(),
                packed.multiplier(),
                packed.level(x, packed.multiplier())))
        .isEqualTo(
            List.of(
                training.zeroPoint(), training.top(), training.multiplier(), training.level(x)));
  }

  @Property(seed = "1")
  void bothScaleAChannelAlike(@ForAll @ByteRange(min = -127) byte stored) {
    float factor = InputScales.decode(new byte[] {stored})[0];
    assertThat(new Grid(1, 0, 1, 1, new byte[] {stored}).multipliers(1)).containsExactly(factor);
    assertThat(InputScales.encode(factor)).isEqualTo(stored);
  }

  @Property(seed = "1", tries = 500)
  void bothPadSameModeAlike(
      @ForAll @IntRange(min = 1, max = 7) int kernel,
      @ForAll @IntRange(min = 1, max = 6) int stride,
      @ForAll @IntRange(min = 1, max = 3) int dilation,
      @ForAll @IntRange(min = 1, max = 40) int size) {
    ConvolutionLayer layer =
        new ConvolutionLayer.Builder(kernel, 1)
            .stride(stride, 1)
            .dilation(dilation, 1)
            .convolutionMode(ConvolutionMode.Same)
            .nIn(1)
            .nOut(1)
            .build();
    ConvolutionShape training = ConvolutionShape.check(layer, new long[] {1, 1, size, 1});
    Axis packed = Axis.same(kernel, stride, dilation, size);

    assertThat(
            new long[] {
              packed.before, packed.after, Axis.skippedBySame(kernel, stride, dilation, size)
            })
        .containsExactly(training.padBefore()[0], training.padAfter()[0], training.skipped()[0]);
  }
}
