package org.dl4jebs.cli;

import java.io.IOException;
import java.nio.file.Path;
import org.dl4jebs.cli.internal.data.ImageSet;
import org.dl4jebs.cli.internal.model.ImageModel;
import org.dl4jebs.search.Recipe;
import org.nd4j.shade.jackson.databind.node.ObjectNode;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "train", description = "Train a float model.")
final class TrainCommand extends DataCommand {
  @Option(
      names = "--out",
      required = true,
      paramLabel = "M.zip",
      description = "The trained model, of stock DL4J layers.")
  private Path out = Path.of("");

  @Mixin private Epochs epochs = new Epochs();

  @Override
  Destination destination() {
    return Destination.model(out);
  }

  @Override
  Recipe adjust(Recipe recipe) {
    return epochs.adjust(recipe, "train");
  }

  @Override
  Work prepare(ImageModel model, Recipe recipe, Data.Matched splits, ObjectNode settings)
      throws IOException {
    if (model.isQuantized()) {
      throw new IllegalArgumentException(
          model().name + " is quantized. Train it with 'ebs retrain'.");
    }
    ImageSet test = splits.loadTest();
    return stages -> saveAndScore(stages.train(model, recipe), out, test, stages);
  }
}
