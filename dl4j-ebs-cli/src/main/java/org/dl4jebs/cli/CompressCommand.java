package org.dl4jebs.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.dl4jebs.bd.LatencyTable;
import org.dl4jebs.cli.internal.model.ImageModel;
import org.dl4jebs.search.Recipe;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.node.ObjectNode;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "compress", description = "Convert, search, retrain and export.")
final class CompressCommand extends DataCommand {
  @Option(
      names = "--target",
      required = true,
      split = ",",
      paramLabel = "T",
      description = Target.HELP + " Several targets give a model each.")
  private List<Target> targets = new ArrayList<>();

  @Option(
      names = "--out",
      required = true,
      paramLabel = "DIR",
      description = "Where plan.json, model.zip, model.ebs and report.html go.")
  private Path out = Path.of("");

  @Option(
      names = "--search-epochs",
      paramLabel = "N",
      description = "Epochs of search (default: the recipe's).")
  private @Nullable Integer searchEpochs;

  @Option(
      names = "--retrain-epochs",
      paramLabel = "N",
      description = "Epochs of retraining (default: the recipe's).")
  private @Nullable Integer retrainEpochs;

  @Option(
      names = "--train-epochs",
      paramLabel = "N",
      description = "Epochs of float training first, for a zoo model (default: 0).")
  private int trainEpochs;

  @Mixin private SearchOptions search = new SearchOptions();

  @Mixin private Teacher teacher = new Teacher();

  @Override
  Destination destination() {
    return Compression.destination(out, targets);
  }

  @Override
  Recipe adjust(Recipe recipe) {
    Recipe adjusted = search.adjust(recipe.with("train.epochs", trainEpochs));
    adjusted = withIfGiven(adjusted, "search.epochs", searchEpochs);
    return teacher.adjust(withIfGiven(adjusted, "retrain.epochs", retrainEpochs));
  }

  @Override
  List<Path> otherInputs() {
    return teacher.files();
  }

  @Override
  Work prepare(ImageModel model, Recipe recipe, Data.Matched splits, ObjectNode settings)
      throws IOException {
    settings.put("--target", targets.toString());
    boolean untrained = model().isUntrained() && trainEpochs == 0;
    if (untrained) {
      terminal()
          .note(
              model().name
                  + " has random weights, so it learns only while quantized. See --train-epochs.");
    }
    ImageModel named = teacher.load(model, this, settings);
    LatencyTable table = search.readLatencyTable(settings);
    Compression compression = new Compression(this, model, recipe, targets, out, splits);
    String title =
        Path.of(model().name).getFileName()
            + " on "
            + data().path.toAbsolutePath().normalize().getFileName();
    return stages -> {
      compression.setBudgets(stages, model, table);
      ImageModel trained = trainEpochs == 0 ? model : stages.train(model, recipe);
      return compression.run(stages, trained, named != null || untrained ? named : trained, title);
    };
  }
}
