package org.dl4jebs.bd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.FloatRange;
import net.jqwik.api.constraints.Size;
import org.dl4jebs.bd.internal.graph.Curve;
import org.dl4jebs.bd.internal.graph.Input;
import org.dl4jebs.bd.internal.kernel.StageCurve;

class StageCurveTest {
  @Property(seed = "1", tries = 3000)
  void followsTheTrueFunction(
      @ForAll @FloatRange(min = -120, max = 120) float x, @ForAll StageCurve curve) {
    if (curve != StageCurve.NONE) {
      Curve exact =
          new Curve(
              "",
              new Input(InputFormat.of(1, 1, 1, false)),
              Curve.Kind.valueOf(curve.name()),
              1 / 6f);
      assertThat((double) curve.at(x, StageCurve.slopeOf(exact)))
          .isCloseTo(exact.at(x), within(2e-7 * Math.max(1, Math.abs(x))));
    }
  }

  @Property(seed = "1", tries = 300)
  void softmaxFollowsTheTrueFunction(
      @ForAll @Size(min = 1, max = 40) List<@FloatRange(min = -200, max = 200) Float> scores) {
    float[] values = new float[scores.size()];
    IntStream.range(0, values.length).forEach(c -> values[c] = scores.get(c));
    StageCurve.softmax(values);
    double total = scores.stream().mapToDouble(Math::exp).sum();
    for (int c = 0; c < values.length; c++) {
      assertThat((double) values[c]).isCloseTo(Math.exp(scores.get(c)) / total, within(1e-6));
    }
  }
}
