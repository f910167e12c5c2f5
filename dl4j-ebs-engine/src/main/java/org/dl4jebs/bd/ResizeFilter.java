package org.dl4jebs.bd;

/**
 * How pixels are computed when an image is scaled. A network loses accuracy on images that were
 * scaled in another way than its training images.
 */
public enum ResizeFilter {
  /** Bilinear, and widened when shrinking so that detail averages out: Pillow's and PyTorch's. */
  ANTIALIASED,
  /**
   * Bilinear among the four nearest pixels: {@code tf.image.resize}, and so Keras's {@code
   * image_dataset_from_directory} and {@code Resizing}.
   */
  BILINEAR,
  /** The nearest pixel: Keras's {@code load_img} and {@code ImageDataGenerator}. */
  NEAREST,
  /** {@link #BILINEAR} in the fixed-point arithmetic of OpenCV, and so of DataVec's readers. */
  OPENCV
}
