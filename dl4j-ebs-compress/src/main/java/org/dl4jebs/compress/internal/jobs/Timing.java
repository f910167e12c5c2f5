package org.dl4jebs.compress.internal.jobs;

import java.io.IOException;
import org.dl4jebs.bd.BdExport;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.BdOptions;
import org.dl4jebs.bd.LatencyTable;
import org.dl4jebs.bd.StepTime;
import org.dl4jebs.compress.internal.budget.Bitwidths;
import org.dl4jebs.compress.internal.budget.Prices;
import org.dl4jebs.compress.internal.evaluation.Latency;
import org.dl4jebs.compress.internal.messages.Table;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.model.ModelLoader;
import org.dl4jebs.compress.internal.model.ModelSource;
import org.dl4jebs.compress.internal.output.Destination;
import org.dl4jebs.compress.internal.result.Result;
import org.dl4jebs.layers.Conversion;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.node.ArrayNode;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** Times one image on the packed model's engine, in total and by layer. */
public final class Timing {
  private static final double SECONDS = 1;
  private static final int MOST_PROFILED_RUNS = 1000;

  private Timing() {}

  /**
   * Opens and times a model.
   *
   * @param bits to time a float model as if it had them
   * @param tableFile where to write the times of every layer at every bitwidth too
   */
  public static Result of(
      ModelSource source,
      ModelLoader loader,
      @Nullable Bitwidths bits,
      @Nullable Destination tableFile,
      BdOptions options)
      throws IOException {
    if (source.isPacked() && bits == null) {
      try (BdModel packed = loader.loadPacked(source, options)) {
        if (tableFile != null) {
          save(LatencyTable.measure(source.files().get(0), options), tableFile);
        }
        return of(packed);
      }
    }
    ImageModel model = loader.load(source);
    model = bits == null ? model : model.convertedForMeasuring(bits.applyTo(Conversion.defaults()));
    if (tableFile != null) {
      save(Prices.latencyTable(model, options), tableFile);
    }
    try (BdModel packed = BdExport.compile(model.network(), model.exportOptions(), options)) {
      return of(packed);
    }
  }

  private static Result of(BdModel packed) {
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
      table.row(step.name(), step.kernel(), Text.format("%.4f", step.medianMillis()));
    }
    return new Result(
        json,
        Text.format(
            "%s%n%n%.3f ms an image (median of %,d) on %d thread(s), mostly by %s.",
            table, latency.medianMillis, latency.runs, packed.threads(), packed.kernel()));
  }

  private static void save(LatencyTable table, Destination file) throws IOException {
    file.publish(staged -> table.write(staged.apply(file.path)));
  }
}
