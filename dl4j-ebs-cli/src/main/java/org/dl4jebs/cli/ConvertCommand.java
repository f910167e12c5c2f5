package org.dl4jebs.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.dl4jebs.cli.internal.data.ImageSet;
import org.dl4jebs.cli.internal.model.ImageModel;
import org.dl4jebs.cli.internal.model.ModelZip;
import org.dl4jebs.layers.ModelSummary;
import org.dl4jebs.search.Recipe;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "convert", description = "Quantize a float model by calibration, with no training.")
final class ConvertCommand extends Subcommand {
  @Option(names = "--bits", required = true, paramLabel = "B", description = BitsArgument.HELP)
  private String bits = "";

  @Option(
      names = "--out",
      required = true,
      paramLabel = "M.zip",
      description = "The fixed-bit model.")
  private Path out = Path.of("");

  @Option(names = "--overwrite", description = "Replace an existing file.")
  private boolean overwrite;

  @Mixin private Data data = new Data();
  @Mixin private RecipeOptions recipeOptions = new RecipeOptions();
  @Mixin private ModelArgument model = new ModelArgument();

  @Override
  Result run() throws IOException {
    BitsArgument widths = new BitsArgument(bits);
    Recipe recipe = recipeOptions.resolve(Recipe.defaults());
    List<Path> inputs = new ArrayList<>(model.files());
    inputs.addAll(widths.files());
    Outputs.requireZip(out);
    Outputs.check(List.of(out), inputs, overwrite);
    try (Data opened = data) {
      ImageModel loaded = model.load(opened.open(terminal()), this);
      widths.price(loaded.summary(), loaded.network());
      // Calibration needs no labels, so a model that is no classifier can be converted too.
      Data.Matched splits =
          loaded.isClassifier()
              ? opened.match(loaded, terminal())
              : opened.unlabelled(loaded.format().shape(), terminal());
      ImageSet images = splits.loadTrain(recipe.calibrationExamples());
      ImageModel fixed =
          Stages.convert(
              loaded.withClassNames(splits.classNames),
              widths.applyTo(recipe.conversion()),
              images,
              seed);
      ModelZip.write(fixed, out);
      ModelSummary summary = fixed.summary();
      return new Result(
          Result.object()
              .put("out", out.toString())
              .put("floatMflops", summary.floatMflops())
              .put("costMflops", summary.costMflops())
              .put("sizeBytes", summary.sizeBytes()),
          Result.format(
              "%s%n%nWrote %s: %.2f M against %.2f M in float.",
              Terminal.plain(summary.toString()),
              out,
              summary.costMflops(),
              summary.floatMflops()));
    }
  }
}
