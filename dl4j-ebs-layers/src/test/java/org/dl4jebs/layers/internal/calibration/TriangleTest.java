package org.dl4jebs.layers.internal.calibration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.dl4jebs.layers.internal.cpu.products.HostMatrix;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TriangleTest {
  private static float[][] normal(Random random, int rows, int columns) {
    float[][] values = new float[rows][columns];
    for (float[] row : values) {
      IntStream.range(0, columns).forEach(i -> row[i] = (float) random.nextGaussian());
    }
    return values;
  }

  /**
   * The covariance has a rank of 20, so for the larger sizes only the damping makes it solvable.
   */
  @ParameterizedTest
  @ValueSource(ints = {1, 24, 25, 211})
  void solvesTheDampedSystem(int size) {
    Random random = new Random(size);
    float[][] samples = normal(random, size, 20);
    float[][] sides = normal(random, size, 3);
    double damping = 2;
    try (HostMatrix inputs = HostMatrix.zeros(size, 20);
        HostMatrix covariance = HostMatrix.zeros(size, size);
        HostMatrix solution = HostMatrix.zeros(size, 3)) {
      inputs.setRows(samples);
      solution.setRows(sides);
      Triangle.addSquare(covariance, 1, inputs);
      Triangle triangle = Triangle.factor(covariance, damping);
      triangle.solveTransposed(solution);
      List<Integer> order = new ArrayList<>();
      triangle.solve(solution, (row, diagonal, values) -> order.add(size - 1 - row));

      assertThat(order).isEqualTo(IntStream.range(0, size).boxed().collect(Collectors.toList()));
      float[][] x = solution.toRows();
      for (int i = 0; i < size; i++) {
        float[] product = new float[3];
        for (int j = 0; j < size; j++) {
          Matrices.addMultiple(
              product,
              x[j],
              (float) (Matrices.dot(samples[i], samples[j]) + (i == j ? damping : 0)));
        }
        assertThat(product).containsExactly(sides[i], within(1e-3f));
      }
    }
  }
}
