package org.dl4jebs.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.dl4jebs.bd.BdExport;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.BdOptions;
import org.dl4jebs.bd.LatencyTable;
import org.dl4jebs.bd.StepTime;
import org.dl4jebs.cli.internal.model.ImageModel;
import org.dl4jebs.layers.Conversion;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.node.ArrayNode;
import org.nd4j.shade.jackson.databind.node.ObjectNode;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "bench",
    description = "Time one image on the packed model's engine, in total and by layer.")
final class BenchCommand extends Subcommand {
  private static final double SECONDS = 1;
  private static final int MOST_PROFILED_RUNS = 1000;

  @Option(
      names = "--kernel",
      paramLabel = "NAME",
      description = "The kernel to force, such as popcount or java.")
  private String kernel = "auto";

  @Option(
      names = "--bits",
      paramLabel = "B",
      description = "Time a float model as if it had " + BitsArgument.HELP)
  private @Nullable String bits;

  @Option(
      names = "--latency-table",
      paramLabel = "FILE",
      description = "Also time every layer at every bitwidth, for a search on another machine.")
  private @Nullable Path latencyTable;

  @Option(names = "--overwrite", description = "Replace an existing latency table.")
  private boolean overwrite;

  @Mixin private ModelArgument model = new ModelArgument();

  @Override
  Result run() throws IOException {
    BdOptions options = engineOptions().withKernel(kernel);
    Outputs.check(
        latencyTable == null ? List.of() : List.of(latencyTable), model.files(), overwrite);
    try (BdModel packed = model.isPacked() && bits == null ? load(options) : compile(options)) {
      Latency latency = Latency.measure(packed, SECONDS);
      ObjectNode json =
          Result.object()
              .put("medianMs", latency.medianMillis)
              .put("threads", packed.threads())
              .put("kernel", packed.kernel())
              .put("runs", latency.runs);
      ArrayNode layers = json.putArray("layers");
      Table table = new Table("llr").row("layer", "kernel", "ms");
      for (StepTime step : packed.profile(Math.min(latency.runs, MOST_PROFILED_RUNS))) {
        layers
            .addObject()
            .put("name", step.name())
            .put("kernel", step.kernel())
            .put("medianMs", step.medianMillis());
        table.row(step.name(), step.kernel(), Result.format("%.4f", step.medianMillis()));
      }
      return new Result(
          json,
          Result.format(
              "%s%n%n%.3f ms an image (median of %,d) on %d thread(s), mostly by %s.",
              table, latency.medianMillis, latency.runs, packed.threads(), packed.kernel()));
    }
  }

  private BdModel load(BdOptions options) throws IOException {
    if (latencyTable != null) {
      save(LatencyTable.measure(Path.of(model.name), options), latencyTable);
    }
    return model.loadPacked(options);
  }

  private static void save(LatencyTable table, Path file) throws IOException {
    Files.createDirectories(file.toAbsolutePath().getParent());
    table.write(file);
  }

  private BdModel compile(BdOptions options) throws IOException {
    ImageModel loaded = model.load(null, this);
    if (bits != null) {
      loaded = loaded.convertedForMeasuring(new BitsArgument(bits).applyTo(Conversion.defaults()));
    }
    if (latencyTable != null) {
      save(
          Prices.measure(
              loaded.isQuantized() ? loaded : Prices.trial(loaded, Conversion.defaults()), options),
          latencyTable);
    }
    return BdExport.compile(loaded.network(), loaded.exportOptions(), options);
  }
}
