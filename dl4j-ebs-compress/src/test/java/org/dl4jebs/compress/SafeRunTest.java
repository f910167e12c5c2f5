package org.dl4jebs.compress;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CancellationException;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jebs.search.Recipe;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.dataset.DataSet;

/** Runs that meet each other, are resumed as something else, or are interrupted. */
class SafeRunTest {
  private static final DataSet IMAGES = Stripes.images(1, Stripes.even(4, 10));
  private static ComputationGraph trained;

  @TempDir Path out;

  @BeforeAll
  static void train() {
    trained = Stripes.trained(Stripes.body(1, true, Activation.RELU), IMAGES, 3);
  }

  private Compressor quick(ComputationGraph network) {
    return Compressor.of(network)
        .data(Stripes.iterate(IMAGES))
        .target("4bit")
        .recipe(Recipe.named("quick").with("search.sensitivities", false))
        .out(out);
  }

  private static String codeOf(Compressor refused) {
    return Diagnostic.of(catchThrowable(refused::run)).code();
  }

  @Test
  void aFolderIsTakenBeforeImagesAreReadAndOnlyTheSameRunResumesItsResult() throws IOException {
    List<String> rivals = new ArrayList<>();
    Compressed first =
        quick(trained)
            .progress(
                heard -> {
                  if (rivals.isEmpty()) {
                    rivals.add(heard.task() + ": " + codeOf(quick(trained)));
                  }
                })
            .run();
    assertThat(rivals).containsExactly("read train: run-under-way");
    assertThat(first.notes()).anyMatch(note -> note.endsWith("GB of memory."));

    ComputationGraph other = trained.clone();
    other.getParam("out_b").addi(1);
    Map<String, Compressor> others =
        Map.of(
            "model", quick(other),
            "seed()", quick(trained).seed(2),
            "stemBits()", quick(trained).stemBits(32),
            "recipe", quick(trained).retrainEpochs(1),
            "set of training images",
                quick(trained).data(Stripes.iterate(Stripes.images(2, Stripes.even(4, 10)))));
    others.forEach(
        (part, run) ->
            assertThatIllegalArgumentException()
                .isThrownBy(run.resume()::run)
                .withMessageContaining("another " + part));
    assertThatIOException()
        .isThrownBy(quick(trained).data(ImageData.open(out.resolve("nowhere"))).resume()::run);
    assertThat(quick(trained).resume().run().toJson()).isEqualTo(first.toJson());
  }

  @ParameterizedTest
  @ValueSource(strings = {"read train", "convert", "retrain", "test"})
  void anInterruptedThreadStopsInTheTaskThatItWasIn(String task) {
    Thread runner = Thread.currentThread();
    List<String> begun = new ArrayList<>();
    Compressor run =
        quick(trained)
            .retrainEpochs(2)
            .progress(
                heard -> {
                  begun.add(heard.task());
                  if (heard.task().equals(task)) {
                    runner.interrupt();
                  }
                });
    Throwable thrown = catchThrowable(run::run);
    assertThat(Thread.interrupted()).isTrue();
    assertThat(thrown).isInstanceOf(CancellationException.class);
    assertThat(begun).endsWith(task);
    assertThat(out.resolve("result.json")).doesNotExist();
  }

  @ParameterizedTest
  @ValueSource(floats = {Float.NaN, Float.NEGATIVE_INFINITY})
  void aWeightThatIsNoNumberIsNamed(float value) {
    ComputationGraph broken = trained.clone();
    broken.getParam("conv1_W").putScalar(3, value);
    assertThatIllegalArgumentException()
        .isThrownBy(quick(broken)::run)
        .withMessageContaining("layer 'conv1' holds " + value);
  }

  @Test
  void aNameThatLooksLikeAFlagStaysAsItIs() throws IOException {
    Path taken = Files.createDirectories(out.resolve("a --seed"));
    Files.writeString(taken.resolve("plan.json"), "");
    Diagnostic refusal = Diagnostic.of(catchThrowable(quick(trained).out(taken)::run));
    assertThat(refusal.message()).contains("a --seed", "overwrite()");
    assertThat(refusal.settings()).containsExactly("out", "overwrite");
  }
}
