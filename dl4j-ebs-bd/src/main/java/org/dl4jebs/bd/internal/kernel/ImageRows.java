package org.dl4jebs.bd.internal.kernel;

/** The image as planes of rows, with the normalizer's statistics spread along a row. */
final class ImageRows {
  final int planes;
  final int height;
  final int width;

  ImageRows(Tensor image) {
    planes = image.planar ? image.shape.channels : 1;
    height = image.shape.height;
    width = image.shape.width * image.pixelStride;
  }

  private boolean perValue(float[] statistics) {
    return statistics.length == planes * height * width;
  }

  /** A row's statistics start at {@code plane * planeStep + y * rowStep}. */
  int planeStep(float[] statistics) {
    return perValue(statistics) ? height * width : width;
  }

  int rowStep(float[] statistics) {
    return perValue(statistics) ? width : 0;
  }

  float[] spread(float[] statistics) {
    if (perValue(statistics)) {
      return statistics;
    }
    float[] rows = new float[planes * width];
    for (int i = 0; i < rows.length; i++) {
      rows[i] = statistics[planes > 1 ? i / width : i % statistics.length];
    }
    return rows;
  }
}
