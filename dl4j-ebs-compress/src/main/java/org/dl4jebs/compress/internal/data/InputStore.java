package org.dl4jebs.compress.internal.data;

import java.util.SplittableRandom;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.compress.Augmentation;

/** Numbered examples that can be written as a model's input, in any order and by any thread. */
interface InputStore {
  /** 1 for examples without labels, which all have the label 0. */
  int classCount();

  int label(int example);

  int checksum(int example);

  /** The format may differ from the store's own in channel order and normalization only. */
  void write(
      int example,
      InputFormat format,
      Augmentation augmentation,
      SplittableRandom random,
      float[] values,
      int offset);
}
