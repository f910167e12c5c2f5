package org.dl4jebs.bd;

/** How an image of another size is made to fit a model's input. */
public enum Resize {
  /**
   * Keeps the proportions and takes the centre. An input over 64 pixels a side sees the middle 7/8,
   * as is usual for ImageNet.
   */
  CROP,
  /** Scales the whole image to the input, as the image loaders of DataVec and Keras do. */
  STRETCH,
  /** The model takes values that were not made from pixels in any known way, and so no images. */
  NONE
}
