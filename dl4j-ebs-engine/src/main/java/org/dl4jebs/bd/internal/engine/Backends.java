package org.dl4jebs.bd.internal.engine;

import java.util.ArrayList;
import java.util.List;
import org.dl4jebs.bd.internal.kernel.Backend;
import org.dl4jebs.bd.internal.kernel.portable.JavaBackend;
import org.dl4jebs.bd.internal.kernel.simd.NativeBackend;

/** Chooses between the native kernels and the Java ones. */
public final class Backends {
  /** Initializing this class logs the notice, so it appears once. */
  private static final class Fallback {
    static final Backend BACKEND = new JavaBackend();

    static {
      System.getLogger("org.dl4jebs.bd")
          .log(
              System.Logger.Level.WARNING,
              "Using the slow pure-Java kernel, because " + NativeBackend.whyUnavailable() + ".");
    }
  }

  private Backends() {}

  /** The backend for a kernel name, half of one, or {@code auto}. */
  public static Backend named(String name) {
    return name.equals(JavaBackend.NAME)
        ? new JavaBackend()
        : NativeBackend.named(name).orElseGet(() -> fallback(name));
  }

  private static Backend fallback(String name) {
    // The Java kernel is a popcount kernel too.
    if (name.equals("auto") || name.equals("popcount")) {
      return Fallback.BACKEND;
    }
    throw new IllegalArgumentException(
        "This machine has no kernel '"
            + name
            + "'. Use auto or one of "
            + String.join(", ", availableKernels())
            + ".");
  }

  public static List<String> availableKernels() {
    List<String> names = new ArrayList<>(NativeBackend.availableKernels());
    names.add(JavaBackend.NAME);
    return List.copyOf(names);
  }
}
