package org.dl4jebs.layers.internal;

import java.util.Optional;
import org.dl4jebs.layers.Bits;

/** A convolution on integer codes, trainable or packed, as far as a summary has to know it. */
public interface QuantizedConvolution {
  /** The bitwidths, or nothing while they are being searched. */
  Optional<Bits> fixedBits();

  /** Output channels times input channels times kernel area. */
  long weightCount();

  long getNOut();
}
