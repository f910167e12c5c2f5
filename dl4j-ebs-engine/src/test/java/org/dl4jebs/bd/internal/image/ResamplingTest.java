package org.dl4jebs.bd.internal.image;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import org.dl4jebs.bd.ResizeFilter;
import org.junit.jupiter.api.Test;

/**
 * The expected values are what Pillow 13, OpenCV 5.1 and TensorFlow 2.22 make of the same 7x10
 * image: shrunk, and shrunk along one axis while it grows along the other.
 */
class ResamplingTest {
  private static final int[][] SIZES = {{3, 4}, {2, 13}, {9, 2}};

  private static void assertScales(ResizeFilter filter, double tolerance, double[]... expected) {
    byte[] source = new byte[70];
    for (int i = 0; i < source.length; i++) {
      source[i] = (byte) (i * i * 37 + 11);
    }
    for (int size = 0; size < SIZES.length; size++) {
      byte[] scaled =
          new Image(1, 7, 10, source).resized(SIZES[size][0], SIZES[size][1], filter).planes;
      double[] values = new double[scaled.length];
      for (int i = 0; i < values.length; i++) {
        values[i] = scaled[i] & 0xff;
      }
      assertThat(values).containsExactly(expected[size], within(tolerance));
    }
  }

  /** Pillow also rounds between its two passes. */
  @Test
  void antialiasedIsPillowsBilinearToOneLevel() {
    assertScales(
        ResizeFilter.ANTIALIASED,
        1,
        new double[] {133, 127, 105, 129, 138, 110, 123, 135, 154, 123, 134, 79},
        new double[] {
          107, 129, 159, 170, 114, 93, 104, 114, 98, 132, 139, 137, 134, 87, 143, 178, 165, 89, 101,
          111, 121, 142, 156, 112, 76, 72
        },
        new double[] {
          93, 94, 124, 119, 156, 127, 154, 127, 81, 146, 125, 119, 137, 98, 139, 103, 145, 133
        });
  }

  @Test
  void bilinearIsTensorFlowsRounded() {
    assertScales(
        ResizeFilter.BILINEAR,
        0.5,
        new double[] {
          102.08, 105.42, 59.25, 155.58, 187.75, 91.75, 74.25, 199.25, 201.42, 70.08, 102.58, 64.25
        },
        new double[] {
          150.0, 151.31, 184.15, 207.62, 126.08, 98.62, 111.0, 111.54, 60.85, 157.77, 186.62,
          151.92, 80.0, 90.0, 152.77, 203.77, 188.77, 31.85, 116.08, 122.0, 98.85, 113.08, 134.62,
          88.08, 44.46, 34.0
        },
        new double[] {
          159.0, 32.0, 199.0, 149.33, 235.0, 161.78, 200.78, 132.44, 11.0, 232.0, 200.78, 113.78,
          235.0, 124.44, 199.0, 178.67, 159.0, 216.0
        });
  }

  @Test
  void nearestIsPillowsExactly() {
    assertScales(
        ResizeFilter.NEAREST,
        0,
        new double[] {136, 120, 11, 223, 240, 112, 91, 191, 248, 8, 75, 63},
        new double[] {
          127, 136, 136, 219, 120, 95, 144, 144, 11, 208, 223, 223, 56, 95, 248, 248, 219, 8, 127,
          64, 64, 75, 160, 63, 63, 40
        },
        new double[] {
          159, 32, 219, 208, 219, 208, 255, 104, 11, 232, 255, 80, 219, 160, 219, 160, 159, 216
        });
  }

  @Test
  void openCvIsOpenCvsExactly() {
    assertScales(
        ResizeFilter.OPENCV,
        0,
        new double[] {102, 105, 59, 156, 188, 92, 74, 199, 201, 70, 102, 64},
        new double[] {
          150, 151, 184, 207, 126, 99, 111, 111, 61, 158, 186, 152, 80, 90, 153, 204, 189, 32, 116,
          122, 99, 113, 134, 88, 44, 34
        },
        new double[] {
          159, 32, 199, 149, 235, 162, 201, 132, 11, 232, 201, 114, 235, 124, 199, 179, 159, 216
        });
    Image green = new Image(3, 1, 1, new byte[] {90, (byte) 229, 19});
    assertThat(green.grey(ResizeFilter.OPENCV).planes).containsExactly(164);
    assertThat(green.grey(ResizeFilter.ANTIALIASED).planes).containsExactly(163);
  }
}
