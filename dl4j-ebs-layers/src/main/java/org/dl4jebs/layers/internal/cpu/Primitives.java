package org.dl4jebs.layers.internal.cpu;

import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The fastest loops and products that this JVM can load. Each is chosen on its own. */
final class Primitives {
  static final Loops LOOPS =
      load("c", "Java loops in place of C", NativeLoops::load).orElseGet(JavaLoops::new);

  // Lambdas, because a reference to a method of a class whose library is missing fails too early.
  private static final Optional<Products> PRODUCTS =
      load("onednn", "BLAS in place of oneDNN", () -> DnnlProducts.load())
          .or(() -> load("blas", "the far slower SameDiff path", () -> BlasProducts.load()));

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

  private static <T> Optional<T> load(String part, String substitute, Loading<T> loading) {
    String without = System.getProperty(FusedPath.WITHOUT_PROPERTY, "").toLowerCase(Locale.ROOT);
    if (List.of(without.split("\\W+", -1)).contains(part)) {
      return Optional.empty();
    }
    try {
      return Optional.of(loading.load());
    } catch (IOException | LinkageError e) {
      Logger log = LoggerFactory.getLogger(FusedPath.class);
      if (part.equals("blas")) {
        log.warn("Training takes {}: {}", substitute, e.toString());
      } else {
        log.info("Training takes {}: {}", substitute, e.toString());
      }
      return Optional.empty();
    }
  }
}
