package org.dl4jebs.zoo;

import java.util.Arrays;

/** Checks of the settings that the zoo's models share. */
final class ZooChecks {
  private ZooChecks() {}

  static int[] shape(int[] shape) {
    if (shape.length != 3 || Arrays.stream(shape).anyMatch(size -> size < 1)) {
      throw new IllegalArgumentException(
          "The input shape must be {channels, height, width}, all positive, not "
              + Arrays.toString(shape)
              + ".");
    }
    return shape.clone();
  }

  static int classCount(int count) {
    if (count < 1) {
      throw new IllegalArgumentException("numClasses must be positive, not " + count + ".");
    }
    return count;
  }
}
