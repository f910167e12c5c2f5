package org.dl4jebs.bd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.io.OutputStream;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.dl4jebs.bd.internal.engine.Backends;
import org.dl4jebs.bd.internal.engine.Engine;
import org.dl4jebs.bd.internal.format.ModelWriter;
import org.dl4jebs.bd.internal.graph.Graph;
import org.dl4jebs.bd.internal.graph.Op;
import org.junit.jupiter.api.Test;

class SeveralOutputsTest {
  /** Every op is an output in turn, also those that the planner would fuse into their readers. */
  @Test
  void theEngineGivesEachOutputAsItWouldAlone() {
    Graph whole = RandomGraph.ofEveryKind(1);
    float[] image = new float[whole.nodes.get(0).shape.size()];
    Random random = new Random(1);
    for (int i = 0; i < image.length; i++) {
      image[i] = random.nextInt(256);
    }
    float[] last = run(whole, image);

    for (Op inner : whole.nodes) {
      Graph both = new Graph(whole.nodes, List.of(inner, whole.onlyOutput()), List.of());
      float[] alone = run(new Graph(whole.nodes, List.of(inner), List.of()), image);
      float[] together = run(both, image);

      assertThat(Arrays.copyOf(together, alone.length))
          .as(inner.name)
          .containsExactly(alone, within(1e-4f));
      assertThat(Arrays.copyOfRange(together, alone.length, together.length))
          .as(inner.name)
          .containsExactly(last, within(1e-4f));
      assertThatThrownBy(() -> ModelWriter.write(both, OutputStream.nullOutputStream()))
          .hasMessageContaining("2 outputs");
    }
  }

  private static float[] run(Graph graph, float[] image) {
    try (Engine engine = new Engine(graph, Backends.named("auto"), 1)) {
      float[] values = new float[engine.outputSize()];
      engine.run(image, values, 1);
      return values;
    }
  }
}
