package org.dl4jebs.compress.internal.pipeline;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.util.List;
import org.dl4jebs.compress.Diagnostic;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.search.Recipe;
import org.junit.jupiter.api.Test;

class MemoryPlanTest {
  private static final long GB = 1_000_000_000;
  private static final Recipe UNTUNED = Recipe.defaults().withoutTuning();

  private final Messages messages = Messages.silent();

  private static MemoryPlan resNet18(long limit) {
    return new MemoryPlan(11_700_000, 8_200_000, limit);
  }

  @Test
  void saysWhatItNeedsAndLeavesARecipeThatFits() {
    assertThat(resNet18(16 * GB).fit(UNTUNED, List.of("retrain"), messages)).isEqualTo(UNTUNED);
    assertThat(messages.notes())
        .singleElement()
        .asString()
        .matches("This needs about [3-6].\\d GB.*");
  }

  @Test
  void halvesOnlyTheBatchesOfStagesThatRun() {
    Recipe fitted =
        resNet18(3 * GB)
            .fit(UNTUNED.with("search.epochs", 0), List.of("search", "retrain"), messages);
    assertThat(fitted.retrain().batchSize()).isIn(8, 16, 32);
    assertThat(fitted.search().batchSize()).isEqualTo(64);
    assertThat(fitted.train().batchSize()).isEqualTo(64);
    assertThat(messages.notes()).first().asString().contains("3.0 GB", "and not 64");
  }

  @Test
  void largeImagesGetASmallerBatchUnlessOneIsGiven() {
    Recipe fitted =
        resNet18(16 * GB)
            .fit(
                Recipe.defaults().with("search.batchSize", 48),
                List.of("search", "retrain"),
                messages);
    assertThat(fitted.retrain().batchSize()).isEqualTo(16);
    assertThat(fitted.search().batchSize()).isEqualTo(48);
  }

  @Test
  void refusesVgg16InTwoGigabytes() {
    Diagnostic refusal =
        Diagnostic.of(catchThrowable(new MemoryPlan(138_000_000, 29_000_000, 2 * GB)::requireRoom));
    assertThat(refusal.code()).isEqualTo("not-enough-memory");
    assertThat(refusal.figures().get("neededGb")).isGreaterThan(4);
  }
}
