package org.dl4jebs.bd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.dl4jebs.bd.internal.format.ModelReader;
import org.dl4jebs.bd.internal.graph.Graph;
import org.dl4jebs.bd.internal.graph.Op;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SeveralOutputsTest {
  /** Every op is an output in turn, also those that the planner would fuse into their readers. */
  @Test
  void aFileGivesEachOutputAsItWouldAlone(@TempDir Path folder) throws IOException {
    Graph whole = RandomGraph.ofEveryKind(1);
    float[] image = new float[whole.nodes.get(0).shape.size()];
    Random random = new Random(1);
    for (int i = 0; i < image.length; i++) {
      image[i] = random.nextInt(256);
    }
    float[] last = run(whole, image).get(whole.firstOutput().name);
    for (Op inner : whole.nodes) {
      Graph both =
          new Graph(
              whole.nodes,
              List.of(inner, whole.firstOutput()),
              List.of("inner", "last"),
              List.of());
      float[] alone = run(new Graph(whole.nodes, List.of(inner), List.of()), image).get(inner.name);
      Map<String, float[]> together =
          run(
              ModelReader.read(Files.write(folder.resolve("both.ebs"), PackedFiles.bytes(both))),
              image);
      assertThat(together.keySet()).containsExactly("inner", "last");
      assertThat(together.get("inner")).as(inner.name).containsExactly(alone, within(1e-4f));
      assertThat(together.get("last")).as(inner.name).containsExactly(last, within(1e-4f));
    }
  }

  private static Map<String, float[]> run(Graph graph, float[] image) {
    try (BdModel model = new BdModel(graph, BdOptions.defaults().withThreads(1))) {
      Map<String, float[]> outputs = model.predictAll(image);
      assertThat(model.predict(image)).isEqualTo(outputs.get(graph.outputNames.get(0)));
      return outputs;
    }
  }
}
