package org.dl4jebs.importer.internal.operations;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Lazy reshapes and transposes move values as ND4J's do. */
class ViewTest {
  @Property(tries = 100, seed = "1")
  void anyChainOfMovesIsTheSameAsMakingEach(@ForAll long seed) {
    Random random = new Random(seed);
    Input input = new Input("image", Shape.image(4, 6, 3));
    INDArray expected = Nd4j.arange(72).castTo(DataType.FLOAT).reshape(4, 6, 3);
    float[] values = expected.dup().ravel().toFloatVector();
    View view = View.of(input, false);
    for (int step = 0; step < 3; step++) {
      long[] sizes = {1, 1, 1, 1};
      for (int factor : new int[] {2, 2, 2, 3, 3}) {
        sizes[random.nextInt(4)] *= factor;
      }
      List<Integer> axes = new ArrayList<>(List.of(0, 1, 2, 3));
      Collections.shuffle(axes, random);
      int[] order = axes.stream().mapToInt(Integer::intValue).toArray();
      view = view.reshape(sizes).permute("moved", order);
      expected = expected.reshape('c', sizes).permute(order).dup('c');
    }
    assertThat(moved(view.as("moved", Shape.row(72)), values))
        .isEqualTo(expected.ravel().toFloatVector());
  }

  private static float[] moved(Operation x, float[] values) {
    return x instanceof Rearrangement
        ? new Permutation(((Rearrangement) x).sizes, ((Rearrangement) x).order)
            .apply(moved(x.input(), values))
        : values;
  }
}
