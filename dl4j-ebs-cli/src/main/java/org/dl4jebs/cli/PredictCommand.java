package org.dl4jebs.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.dl4jebs.cli.internal.model.Scorer;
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
      description = "JPEG, PNG, BMP or GIF files.")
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
    try (Scorer scorer = model.scorer(null, this, engineOptions())) {
      if (scorer.classNames().isEmpty()) {
        terminal().note(model.name + " does not store its classes' names: showing their numbers.");
      }
      for (Path image : images) {
        try {
          float[] scores = scorer.scores(scorer.format().read(image));
          describe(image, scores, scorer.classNames(), predictions.addObject(), table);
        } catch (IOException e) {
          if (images.size() == 1) {
            throw e;
          }
          terminal().note("ebs: " + e.getMessage());
        }
      }
    }
    int skipped = images.size() - predictions.size();
    return new Result(json.put("skipped", skipped), table, skipped == 0);
  }

  private void describe(
      Path image, float[] scores, List<String> names, ObjectNode json, Table table) {
    List<Integer> best =
        IntStream.range(0, scores.length)
            .boxed()
            .sorted(Comparator.comparingDouble(index -> -scores[index]))
            .limit(top)
            .collect(Collectors.toList());
    json.put("image", image.toString());
    ArrayNode classes = json.arrayNode();
    for (int index : best) {
      String name = names.isEmpty() ? Integer.toString(index) : names.get(index);
      table.row(classes.isEmpty() ? image : "", name, Result.format("%.4f", scores[index]));
      classes.addObject().put("class", name).put("index", index).put("score", scores[index]);
    }
    json.setAll((ObjectNode) classes.get(0));
    json.set("top", classes);
  }
}
