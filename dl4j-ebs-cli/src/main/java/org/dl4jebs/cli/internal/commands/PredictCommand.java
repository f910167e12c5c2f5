package org.dl4jebs.cli.internal.commands;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.dl4jebs.cli.internal.options.ModelArgument;
import org.dl4jebs.cli.internal.options.Positive;
import org.dl4jebs.compress.internal.evaluation.Predictions;
import org.dl4jebs.compress.internal.jobs.ModelJobs;
import org.dl4jebs.compress.internal.messages.Table;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.compress.internal.model.Scorer;
import org.dl4jebs.compress.internal.result.Result;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.node.ArrayNode;
import org.nd4j.shade.jackson.databind.node.ObjectNode;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "predict",
    description = "Print the likeliest classes of images, with their scores.")
final class PredictCommand extends Subcommand {
  @Mixin private ModelArgument model = new ModelArgument();

  @Parameters(
      index = "1..*",
      arity = "1..*",
      paramLabel = "IMAGE",
      description = "JPEG, PNG, BMP, GIF, TIFF or WebP files.")
  private List<Path> images = List.of();

  @Option(
      names = "--top",
      paramLabel = "N",
      converter = Positive.class,
      description = "Classes to show for each image (default: 3).")
  private int top = 3;

  @Override
  Result run() throws IOException {
    ObjectNode json = Result.object();
    ArrayNode predictions = json.putArray("predictions");
    Table table = new Table("llr");
    try (Scorer scorer =
        ModelJobs.scorer(
            model.source(), model.loader(seed, messages()), engineOptions(), messages())) {
      if (scorer.classNames().isEmpty()) {
        terminal()
            .onNote(model.name + " does not store its classes' names: showing their numbers.");
      }
      for (Path image : images) {
        try {
          ObjectNode prediction = Predictions.of(scorer, image, top);
          predictions.add(prediction);
          String name = image.toString();
          for (JsonNode each : prediction.get("top")) {
            table.row(
                name,
                each.get("class").asText(),
                Text.format("%.4f", each.get("score").asDouble()));
            name = "";
          }
        } catch (IOException e) {
          if (images.size() == 1) {
            throw e;
          }
          terminal().onNote("ebs: " + e.getMessage());
        }
      }
    }
    complete = predictions.size() == images.size();
    return new Result(json.put("skipped", images.size() - predictions.size()), table);
  }
}
