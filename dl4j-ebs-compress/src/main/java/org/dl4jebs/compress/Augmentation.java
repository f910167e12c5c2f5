package org.dl4jebs.compress;

/** The random changes made to training images. The float model is shown the same changed image. */
public enum Augmentation {
  /** The image as evaluation sees it. */
  NONE,
  /**
   * A shift of up to an eighth of the size (CIFAR's pad-4 crop). Image files for an input over 64
   * pixels a side get ImageNet's random resized crop instead.
   */
  CROP,
  /** {@link #CROP}, then a mirror image half of the time. */
  FLIP
}
