package org.dl4jebs.bd;

import java.util.Locale;
import org.dl4jebs.bd.internal.engine.Backends;
import org.dl4jebs.bd.internal.graph.Limits;

/** How a {@link BdModel} runs. No option changes its results. */
public final class BdOptions {
  private static final int MOST_THREADS = 256;
  private static final int MOST_DEFAULT_THREADS = 4;

  private final int threads;
  private final String kernel;

  private BdOptions(int threads, String kernel) {
    this.threads = threads;
    this.kernel = kernel;
  }

  /** One thread per processor up to four, and the fastest kernel for each layer. */
  public static BdOptions defaults() {
    int processors = Runtime.getRuntime().availableProcessors();
    return new BdOptions(Math.min(processors, MOST_DEFAULT_THREADS), "auto");
  }

  /**
   * Threads that share one prediction, the caller's among them.
   *
   * @throws IllegalArgumentException if the count is out of range
   */
  public BdOptions withThreads(int count) {
    return new BdOptions(Limits.within("The number of threads", count, 1, MOST_THREADS), kernel);
  }

  /**
   * Narrows the choice of kernels: {@code auto}, one of {@link BdModel#availableKernels}, or just
   * its first or second half, such as {@code avx2} or {@code popcount}. A layer that the method
   * does not suit uses the dot product.
   *
   * @throws IllegalArgumentException if this machine has no such kernel
   */
  public BdOptions withKernel(String name) {
    String tidy = name.trim().toLowerCase(Locale.ROOT);
    Backends.named(tidy);
    return new BdOptions(threads, tidy);
  }

  public int threads() {
    return threads;
  }

  public String kernel() {
    return kernel;
  }
}
