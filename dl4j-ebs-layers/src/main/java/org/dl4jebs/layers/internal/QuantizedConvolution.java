package org.dl4jebs.layers.internal;

import java.util.Optional;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.dl4jebs.layers.Bits;
import org.jspecify.annotations.Nullable;

/**
 * A convolution or dense layer on integer codes, trainable or packed, as far as a summary has to
 * know it.
 */
public interface QuantizedConvolution {
  /** The bitwidths, or nothing while they are being searched. */
  Optional<Bits> fixedBits();

  /** Output channels times input channels times kernel area. */
  long weightCount();

  long getNOut();

  /** The stock layer with the same name, sizes and activation. */
  FeedForwardLayer asFloatLayer();

  /**
   * The shape of one example of the network's first input, if conversion has seen it. DL4J does not
   * save that shape, and an export needs it.
   */
  long @Nullable [] networkInputShape();
}
