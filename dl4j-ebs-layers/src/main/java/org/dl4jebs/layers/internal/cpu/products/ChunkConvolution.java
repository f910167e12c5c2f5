package org.dl4jebs.layers.internal.cpu.products;

/**
 * The three convolutions of a layer for one number of images, on one thread. They take and give
 * DL4J's plain layouts.
 */
interface ChunkConvolution {
  /** The forward convolution. */
  interface Forward {
    void loadWeights(long plain);

    void run(long x, long y);
  }

  /** The gradients of the weights and of the input. */
  interface Backward {
    void loadWeights(long plain);

    /** Adds these images' part to the weights' gradient; the first part starts the sum anew. */
    void addWeightGradient(long x, long dy, boolean first);

    void storeWeightGradient(long plain);

    /**
     * If {@code again}, {@link #addWeightGradient} has just taken this dy, and its copy may serve.
     */
    void inputGradient(long dy, long dx, boolean again);
  }

  Forward forward();

  Backward backward();
}
