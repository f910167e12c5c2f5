package org.dl4jebs.layers.internal.arrays;

import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.nd4j.linalg.factory.Nd4j;
import org.slf4j.LoggerFactory;

/** Whether arrays may be reached by their address, which on a GPU would find stale host memory. */
public final class Host {
  /** With this system property {@code true}, a CPU runs only the code that a GPU would. */
  public static final String SAMEDIFF_PROPERTY = "org.dl4jebs.samediff";

  /** Sets the number of training threads; the default is one for each processor. */
  public static final String THREADS_PROPERTY = "org.dl4jebs.threads";

  private static final boolean CPU = Nd4j.getEnvironment().isCPU();

  /** Lists the parts to do without, {@code c} or {@code onednn}. It is read once. */
  public static final String WITHOUT_PROPERTY = "org.dl4jebs.without";

  private Host() {}

  public static boolean isDirect() {
    return CPU && !Boolean.getBoolean(SAMEDIFF_PROPERTY);
  }

  /** A part of the fused path, unless it is ruled out or fails to load. */
  public static <T> Optional<T> load(String part, Callable<T> loading) {
    String without = System.getProperty(WITHOUT_PROPERTY, "").toLowerCase(Locale.ROOT);
    try {
      return List.of(without.split("\\W+", -1)).contains(part)
          ? Optional.empty()
          : Optional.of(loading.call());
    } catch (Exception | LinkageError e) {
      LoggerFactory.getLogger(Host.class)
          .info("Training does without '{}': {}", part, e.toString());
      return Optional.empty();
    }
  }
}
