package org.dl4jebs.search;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CancellationException;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.BitwidthPlan;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The keys about data, which a trainer is handed ready made. */
class RecipeKeysTest {
  private static final Recipe ONE_EPOCH =
      Recipe.defaults().withoutAuto().with("search.epochs", 1).with("retrain.epochs", 1);

  private static Model fixed() {
    Model net = Toy.network(false);
    BitwidthPlan.uniform(net, Bits.of(2, 2)).applyTo(net);
    return net;
  }

  @Test
  void aBatchSizeRegroupsTheDataAndResumes(@TempDir Path folder) throws IOException {
    List<Integer> sizes = new ArrayList<>();
    Trainer.Builder trainer =
        Trainer.builder(ONE_EPOCH.with("retrain.batchSize", 12))
            .listeners(
                new BaseTrainingListener() {
                  @Override
                  public void iterationDone(Model model, int iteration, int epoch) {
                    sizes.add(model.batchSize());
                  }
                });
    Batches data = Batches.of(Toy.data(1, 5));
    Model unbroken = fixed();
    trainer.build().retrain(unbroken, data, null);
    assertThat(sizes).containsExactly(12, 12, 12, 4);

    trainer.checkpoint(folder.resolve("run"), true).stopWhen(() -> sizes.size() == 6);
    assertThatThrownBy(() -> trainer.build().retrain(fixed(), data, null))
        .isInstanceOf(CancellationException.class);
    Model resumed = fixed();
    trainer.stopWhen(() -> false).build().retrain(resumed, data, null);
    assertThat(Toy.params(resumed, false)).isEqualTo(Toy.params(unbroken, false));
  }

  @Test
  void dataThatContradictsAKeyIsRefused() throws IOException {
    assertThatThrownBy(() -> search("search.validationShare", 0.1, 6, 6))
        .hasMessageContainingAll("search.validationShare", "50 %");
    assertThatThrownBy(() -> search("search.classes", 1, 2, 2))
        .hasMessageContaining("search.classes");
    assertThatThrownBy(
            () ->
                Trainer.builder(ONE_EPOCH.with("retrain.holdOut", 9))
                    .build()
                    .retrain(fixed(), Batches.of(Toy.data(1, 1)), null))
        .hasMessageContaining("retrain.holdOut");

    assertThat(search("search.validationShare", 0.25, 3, 1).plan().layers()).hasSize(3);
    assertThat(search("search.classes", 2, 1, 1).plan().layers()).hasSize(3);
  }

  private static SearchResult search(String key, Object value, int training, int validation)
      throws IOException {
    return Trainer.builder(ONE_EPOCH.with(key, value))
        .build()
        .search(
            Toy.network(false),
            Batches.of(Toy.data(1, training)),
            Batches.of(Toy.data(2, validation)),
            Budget.likeUniform(3));
  }
}
