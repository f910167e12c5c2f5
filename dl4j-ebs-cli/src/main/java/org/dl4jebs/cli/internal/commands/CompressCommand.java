package org.dl4jebs.cli.internal.commands;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.dl4jebs.cli.internal.options.DataOptions;
import org.dl4jebs.cli.internal.options.ModelArgument;
import org.dl4jebs.cli.internal.options.OutputKinds;
import org.dl4jebs.cli.internal.options.SearchOptions;
import org.dl4jebs.cli.internal.options.TargetHelp;
import org.dl4jebs.cli.internal.options.TeacherOption;
import org.dl4jebs.compress.internal.budget.Target;
import org.dl4jebs.compress.internal.model.ModelSource;
import org.dl4jebs.compress.internal.pipeline.Compression;
import org.dl4jebs.compress.internal.pipeline.Request;
import org.dl4jebs.compress.internal.result.Result;
import org.dl4jebs.search.Recipe;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "compress", description = "Convert, search, retrain and export.")
final class CompressCommand extends TrainingCommand {
  @Option(
      names = "--target",
      split = ",",
      paramLabel = "T",
      description = TargetHelp.TEXT + " Several targets give a model each.")
  private List<Target> targets = new ArrayList<>();

  @Option(
      names = "--max-drop",
      paramLabel = "P",
      description =
          "In place of --target: the smallest model that loses at most P points (default: 1).")
  private @Nullable Double maxDrop;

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

  @Option(
      names = "--stem-bits",
      paramLabel = "8|32",
      description =
          "The bits of a float first convolution in model.ebs (default: 8, unless that loses).")
  private @Nullable Integer stemBits;

  @Mixin private SearchOptions search = new SearchOptions();

  @Mixin private TeacherOption teacher = new TeacherOption();
  @Mixin private OutputKinds kinds = new OutputKinds();
  @Mixin private DataOptions data = new DataOptions();
  @Mixin private ModelArgument model = new ModelArgument();

  @Override
  Result run() throws IOException {
    Recipe recipe = search.adjust(recipe(Recipe.defaults())).with("train.epochs", trainEpochs);
    recipe = searchEpochs == null ? recipe : recipe.with("search.epochs", searchEpochs);
    recipe = retrainEpochs == null ? recipe : recipe.with("retrain.epochs", retrainEpochs);
    Request request = request(model, data, recipe);
    request.stemBits = stemBits == null ? null : Request.checkedStemBits(stemBits);
    request.outputKinds = kinds.given;
    request.teacher = teacher.file == null ? null : ModelSource.of(teacher.file);
    request.latencyTable = search.latencyTable;
    if (maxDrop != null) {
      targets.add(Target.ofMaxDrop(maxDrop));
    }
    return Compression.run(request, targets, out, messages()).result(out);
  }
}
