package org.dl4jebs.layers.internal.cpu;

import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The fastest loops and products that this JVM can load. Each is chosen on its own. */
final class Primitives {
  private static final Logger LOG = LoggerFactory.getLogger(FusedPath.class);

  static final Loops LOOPS = load("c", NativeLoops::load).orElseGet(JavaLoops::new);

  // Lambdas, because a reference to a method of a class whose library is missing fails too early.
  private static final Optional<Products> PRODUCTS =
      load("onednn", () -> DnnlProducts.load()).or(() -> load("blas", () -> BlasProducts.load()));

  static {
    if (PRODUCTS.isEmpty()) {
      LOG.warn("Neither oneDNN nor OpenBLAS loads, so training takes the far slower SameDiff path");
    }
  }

  private interface Loading<T> {
    T load() throws IOException;
  }

  private Primitives() {}

  static boolean hasProducts() {
    return PRODUCTS.isPresent();
  }

  static Products products() {
    return PRODUCTS.orElseThrow();
  }

  private static <T> Optional<T> load(String part, Loading<T> loading) {
    String without = System.getProperty(FusedPath.WITHOUT_PROPERTY, "").toLowerCase(Locale.ROOT);
    if (List.of(without.split("\\W+", -1)).contains(part)) {
      return Optional.empty();
    }
    try {
      return Optional.of(loading.load());
    } catch (IOException | LinkageError e) {
      LOG.info("Training does without '{}': {}", part, e.toString());
      return Optional.empty();
    }
  }
}
