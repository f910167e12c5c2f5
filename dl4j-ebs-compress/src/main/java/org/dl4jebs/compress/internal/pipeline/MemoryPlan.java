package org.dl4jebs.compress.internal.pipeline;

import static java.util.Objects.requireNonNull;

import com.sun.management.HotSpotDiagnosticMXBean;
import com.sun.management.OperatingSystemMXBean;
import com.sun.management.VMOption;
import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.Map;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.Phrase;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.search.Recipe;

/** Estimates a run's peak memory, and fits its batches to what the process may have. */
final class MemoryPlan {
  // Rough figures; docs/compress.md says how real peaks compare.
  private static final double RUNTIME_BYTES = 500e6;
  private static final double MOST_CACHE_BYTES = 800e6;
  private static final double COPIES_OF_WEIGHTS = 18;
  private static final double COPIES_OF_ACTIVATIONS = 1.8;

  private static final double MOST_TUNING_BYTES = 670e6;
  private static final int LEAST_BATCH = 4;
  private static final int LEAST_DEFAULT_BATCH = 16;
  private static final double MOST_DEFAULT_BATCH_BYTES = 1.2e9;

  private final double fixedBytes;
  private final double bytesPerImage;
  private final long limit;

  MemoryPlan(long weightCount, long activationCount, long limit) {
    this.limit = limit;
    bytesPerImage = COPIES_OF_ACTIVATIONS * Float.BYTES * (double) activationCount;
    // Decoded images and the refit's tensors stay in memory, up to a share of the heap.
    double caches = Math.min(Math.min(MOST_CACHE_BYTES, (double) limit / 6), 100 * bytesPerImage);
    fixedBytes = RUNTIME_BYTES + caches + COPIES_OF_WEIGHTS * Float.BYTES * (double) weightCount;
  }

  static MemoryPlan of(ImageModel model) {
    return new MemoryPlan(model.network().numParams(), model.activationCount(), limit());
  }

  /** What the JVM was told, or else the container's or the machine's memory. */
  @SuppressWarnings("deprecation") // Its successor came with Java 14.
  private static long limit() {
    try {
      VMOption stated =
          ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class).getVMOption("MaxRAM");
      return stated.getOrigin() == VMOption.Origin.DEFAULT
              || stated.getOrigin() == VMOption.Origin.ERGONOMIC
          ? ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class)
              .getTotalPhysicalMemorySize()
          : Long.parseLong(stated.getValue());
    } catch (RuntimeException | LinkageError e) {
      return Long.MAX_VALUE; // Not every JVM tells.
    }
  }

  private double bytes(int batchSize) {
    return fixedBytes + batchSize * bytesPerImage;
  }

  /** Refuses a model that does not fit even in the smallest batches. */
  void requireRoom() {
    if (bytes(LEAST_BATCH) > (double) limit) {
      throw Code.NOT_ENOUGH_MEMORY
          .because(
              "Working on this model needs about %.1f GB of memory, and this process may have %.1f"
                  + " GB. Give the machine or container more. To try all the same, state a higher limit with the JVM option"
                  + " -XX:MaxRAM.",
              Phrase.figure("neededGb", bytes(LEAST_BATCH) / 1e9),
              Phrase.figure("limitGb", (double) limit / 1e9))
          .refusal();
    }
  }

  /** The recipe with the batches of these stages halved until they fit. It says what it needs. */
  Recipe fit(Recipe recipe, List<String> stageNames, Messages messages) {
    Map<String, Recipe.Stage> stages =
        Map.of("train", recipe.train(), "search", recipe.search(), "retrain", recipe.retrain());
    Recipe fitted = recipe;
    int largest = LEAST_BATCH;
    for (String name : stageNames) {
      Recipe.Stage stage = requireNonNull(stages.get(name));
      int wanted = name.equals("train") ? stage.batchSize() : roomy(stage.batchSize(), recipe);
      fitted = stage.epochs() == 0 ? fitted : fitted.with(name + ".batchSize", wanted);
      int size = stage.epochs() == 0 ? 0 : wanted;
      while (size > LEAST_BATCH && bytes(size) > (double) limit) {
        size = Math.max(LEAST_BATCH, size / 2);
      }
      if (size > 0 && size < wanted) {
        fitted = fitted.with(name + ".batchSize", size);
        messages.note(
            "To fit in %.1f GB of memory, '%s' takes batches of %d images, and not %d.",
            (double) limit / 1e9, name, size, wanted);
      }
      largest = Math.max(largest, size);
    }
    boolean tunes = recipe.tunedExamples() > 0 && stageNames.contains("retrain");
    double tuning = Math.min(Math.min(MOST_TUNING_BYTES, (double) limit / 6), 150 * bytesPerImage);
    double needed = Math.max(bytes(largest), tunes ? bytes(LEAST_BATCH) + tuning : 0);
    messages.note("This needs about %.1f GB of memory.", needed / 1e9);
    return fitted;
  }

  /**
   * The default batch is too many large images: it takes gigabytes, and leaves few steps. A recipe
   * from before tuning keeps it.
   */
  private int roomy(int batchSize, Recipe recipe) {
    boolean open =
        recipe.tunedExamples() > 0 && batchSize == Recipe.defaults().retrain().batchSize();
    int size = batchSize;
    while (open && size > LEAST_DEFAULT_BATCH && size * bytesPerImage > MOST_DEFAULT_BATCH_BYTES) {
      size /= 2;
    }
    return size;
  }
}
