package org.dl4jebs.bd.internal.kernel;

/** The image as planes of rows, with the normalizer's statistics spread along a row. */
public final class ImageRows {
  public final int planes;
  public final int height;
  public final int width;

  public ImageRows(Tensor image) {
    planes = image.planar ? image.shape.channels : 1;
    height = image.shape.height;
    width = image.shape.width * image.pixelStride;
  }

  private boolean perValue(float[] statistics) {
    return statistics.length == planes * height * width;
  }

  /** A row's statistics start at {@code plane * planeStep + y * rowStep}. */
  public int planeStep(float[] statistics) {
    return perValue(statistics) ? height * width : width;
  }

  public int rowStep(float[] statistics) {
    return perValue(statistics) ? width : 0;
  }

  public float[] spread(float[] statistics) {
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
