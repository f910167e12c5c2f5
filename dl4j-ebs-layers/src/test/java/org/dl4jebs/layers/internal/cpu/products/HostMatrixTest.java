package org.dl4jebs.layers.internal.cpu.products;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class HostMatrixTest {
  @Test
  void theLibraryAndJavaMultiplyViewsAlike() {
    try (HostMatrix a = HostMatrix.zeros(2, 3);
        HostMatrix sums = HostMatrix.zeros(2, 4)) {
      a.setRows(new float[][] {{1, 2, 3}, {4, 5, 6}});
      HostMatrix square = a.columns(1, 3);
      sums.columns(0, 2).addProduct(2, a, a.transpose());
      sums.columns(0, 2).addProduct(-1, square.transpose(), square);
      sums.columns(2, 4).addProductInJava(2, a, a.transpose());
      sums.columns(2, 4).addProductInJava(-1, square.transpose(), square);
      assertThat(sums.toRows()).isDeepEqualTo(new float[][] {{-1, 28, -1, 28}, {28, 109, 28, 109}});
    }
  }
}
