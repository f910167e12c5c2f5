package org.dl4jebs.bd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.FloatRange;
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
}
