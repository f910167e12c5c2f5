package org.dl4jebs.cli;

import java.io.IOException;
import org.dl4jebs.cli.internal.data.ImageSet;
import org.dl4jebs.cli.internal.model.Scorer;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "eval", description = "Measure accuracy on the test split.")
final class EvalCommand extends Subcommand {
  @Mixin private Data data = new Data();
  @Mixin private ModelArgument model = new ModelArgument();

  @Option(
      names = "--kernel",
      paramLabel = "NAME",
      description = "The kernel to force on an .ebs model.")
  private String kernel = "auto";

  @Override
  Result run() throws IOException {
    try (Data opened = data;
        Scorer scorer =
            model.scorer(opened.open(terminal()), this, engineOptions().withKernel(kernel))) {
      ImageSet test =
          opened
              .match(scorer.format().shape(), scorer.classCount(), scorer.classNames(), terminal())
              .loadTest();
      Accuracy accuracy = Accuracy.measure(scorer, test, terminal());
      return new Result(
          Result.object()
              .put("top1", accuracy.top1)
              .put("top5", accuracy.top5)
              .put("examples", test.size())
              .put("skipped", opened.skipped())
              .put("imagesPerSecond", accuracy.imagesPerSecond),
          Result.format(
              "Top-1 %.2f %%, top-5 %.2f %% on %,d images, at %,.0f images/s.",
              accuracy.top1, accuracy.top5, test.size(), accuracy.imagesPerSecond));
    }
  }
}
