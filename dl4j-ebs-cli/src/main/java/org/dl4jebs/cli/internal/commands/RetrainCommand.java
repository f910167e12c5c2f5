package org.dl4jebs.cli.internal.commands;

import java.io.IOException;
import java.nio.file.Path;
import org.dl4jebs.cli.internal.options.DataOptions;
import org.dl4jebs.cli.internal.options.Epochs;
import org.dl4jebs.cli.internal.options.ModelArgument;
import org.dl4jebs.cli.internal.options.OutputKinds;
import org.dl4jebs.cli.internal.options.TeacherOption;
import org.dl4jebs.compress.internal.budget.Bitwidths;
import org.dl4jebs.compress.internal.model.ModelSource;
import org.dl4jebs.compress.internal.pipeline.Request;
import org.dl4jebs.compress.internal.pipeline.StageJobs;
import org.dl4jebs.compress.internal.result.Result;
import org.dl4jebs.search.Recipe;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "retrain",
    description = "Train at fixed bitwidths, from a float or a quantized model.")
final class RetrainCommand extends TrainingCommand {
  @Option(names = "--bits", required = true, paramLabel = "B", description = Bitwidths.HELP)
  private String bits = "";

  @Option(
      names = "--out",
      required = true,
      paramLabel = "M.zip",
      description = "The fixed-bit model.")
  private Path out = Path.of("");

  @Mixin private Epochs epochs = new Epochs();

  @Mixin private TeacherOption teacher = new TeacherOption();
  @Mixin private OutputKinds kinds = new OutputKinds();
  @Mixin private DataOptions data = new DataOptions();
  @Mixin private ModelArgument model = new ModelArgument();

  @Override
  Result run() throws IOException {
    Request request = request(model, data, epochs.adjust(recipe(Recipe.defaults()), "retrain"));
    request.outputKinds = kinds.given;
    request.teacher = teacher.file == null ? null : ModelSource.of(teacher.file);
    return new StageJobs(request, messages()).retrain(new Bitwidths(bits), out);
  }
}
