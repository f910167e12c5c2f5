package org.dl4jebs.cli.internal.commands;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.dl4jebs.cli.internal.options.DataOptions;
import org.dl4jebs.cli.internal.options.ModelArgument;
import org.dl4jebs.cli.internal.options.SearchOptions;
import org.dl4jebs.cli.internal.options.TargetHelp;
import org.dl4jebs.cli.internal.options.TeacherOption;
import org.dl4jebs.compress.Compressor;
import org.dl4jebs.compress.internal.pipeline.Result;
import org.dl4jebs.compress.internal.pipeline.Target;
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
  @Mixin private DataOptions data = new DataOptions();
  @Mixin private ModelArgument model = new ModelArgument();

  @Override
  Result run() throws IOException {
    Compressor compressor =
        model
            .compressor()
            .data(data.images())
            .target(targets.stream().map(Target::toString).toArray(String[]::new))
            .recipe(search.adjust(recipe(Recipe.defaults())))
            .trainEpochs(trainEpochs);
    Optional.ofNullable(maxDrop).ifPresent(compressor::maxDrop);
    Optional.ofNullable(searchEpochs).ifPresent(compressor::searchEpochs);
    Optional.ofNullable(retrainEpochs).ifPresent(compressor::retrainEpochs);
    Optional.ofNullable(stemBits).ifPresent(compressor::stemBits);
    Optional.ofNullable(teacher.file).ifPresent(compressor::teacher);
    Optional.ofNullable(search.latencyTable).ifPresent(compressor::latencyTable);
    return compress(compressor, out);
  }
}
