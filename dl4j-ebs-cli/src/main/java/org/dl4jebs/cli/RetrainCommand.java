package org.dl4jebs.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.dl4jebs.cli.internal.data.ImageSet;
import org.dl4jebs.cli.internal.model.ImageModel;
import org.dl4jebs.search.Recipe;
import org.nd4j.shade.jackson.databind.node.ObjectNode;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "retrain",
    description = "Train at fixed bitwidths, from a float or a quantized model.")
final class RetrainCommand extends DataCommand {
  @Option(names = "--bits", required = true, paramLabel = "B", description = BitsArgument.HELP)
  private String bits = "";

  @Option(
      names = "--out",
      required = true,
      paramLabel = "M.zip",
      description = "The fixed-bit model.")
  private Path out = Path.of("");

  @Mixin private Epochs epochs = new Epochs();

  @Mixin private Teacher teacher = new Teacher();

  @Override
  Destination destination() {
    return Destination.model(out);
  }

  @Override
  Recipe adjust(Recipe recipe) {
    return teacher.adjust(epochs.adjust(recipe, "retrain"));
  }

  @Override
  List<Path> otherInputs() throws IOException {
    List<Path> inputs = new ArrayList<>(new BitsArgument(bits).files());
    inputs.addAll(teacher.files());
    return inputs;
  }

  @Override
  Work prepare(ImageModel model, Recipe recipe, Data.Matched splits, ObjectNode settings)
      throws IOException {
    BitsArgument widths = new BitsArgument(bits);
    widths.price(model.summary(), model.network());
    settings.put("--bits", widths.toString());
    ImageModel named = teacher.load(model, this, settings);
    boolean quantized = model.isQuantized();
    if (quantized) {
      widths.planFor(model.network()).applyTo(model.network());
    }
    ImageSet test = splits.loadTest();
    return stages -> {
      ImageModel fixed =
          quantized ? model : stages.convert(model, widths.applyTo(recipe.conversion()));
      stages.retrain(
          fixed, recipe, named != null || quantized || model().isUntrained() ? named : model);
      return saveAndScore(fixed, out, test, stages);
    };
  }
}
