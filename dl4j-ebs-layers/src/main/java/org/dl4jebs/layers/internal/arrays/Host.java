package org.dl4jebs.layers.internal.arrays;

import org.nd4j.linalg.factory.Nd4j;

/** Whether arrays may be reached by their address, which on a GPU would find stale host memory. */
public final class Host {
  /** With this system property {@code true}, a CPU runs only the code that a GPU would. */
  public static final String SAMEDIFF_PROPERTY = "org.dl4jebs.samediff";

  /** Sets the number of training threads; the default is one for each processor. */
  public static final String THREADS_PROPERTY = "org.dl4jebs.threads";

  private static final boolean CPU = Nd4j.getEnvironment().isCPU();

  private Host() {}

  public static boolean isDirect() {
    return CPU && !Boolean.getBoolean(SAMEDIFF_PROPERTY);
  }
}
