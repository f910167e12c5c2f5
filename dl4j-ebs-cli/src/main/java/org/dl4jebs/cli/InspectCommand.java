package org.dl4jebs.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.dl4jebs.bd.BdLayer;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.cli.internal.model.ImageModel;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.LayerSummary;
import org.dl4jebs.layers.ModelSummary;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.node.ArrayNode;
import org.nd4j.shade.jackson.databind.node.ObjectNode;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "inspect", description = "Show each layer's bits, multiply-adds, cost and size.")
final class InspectCommand extends Subcommand {
  @Option(
      names = "--bits",
      paramLabel = "B",
      description = "Price the model at " + BitsArgument.HELP)
  private @Nullable String bits;

  @Mixin private ModelArgument model = new ModelArgument();

  @Override
  Result run() throws IOException {
    if (model.isPacked() && bits == null) {
      return inspectPacked();
    }
    BitsArgument priced = bits == null ? null : new BitsArgument(bits);
    ImageModel loaded = model.load(null, this);
    ModelSummary summary = loaded.summary();
    summary = priced == null ? summary : priced.price(summary, loaded.network());
    ObjectNode json =
        totals(
            summary.floatMflops(),
            summary.costMflops(),
            summary.sizeBytes(),
            loaded.format().shape());
    ArrayNode layers = json.putArray("layers");
    for (LayerSummary layer : summary.layers()) {
      row(layers, layer.name(), layer.macs(), layer.bits(), layer.costMflops())
          .put("sizeBytes", layer.sizeBytes())
          .put("note", layer.note());
    }
    return new Result(json, Terminal.plain(summary.toString()) + footer(json));
  }

  private Result inspectPacked() throws IOException {
    try (BdModel packed = model.loadPacked(engineOptions())) {
      ArrayNode layers = Result.object().arrayNode();
      Table table = new Table("llrrr").row("layer", "bits", "multiply-adds", "cost (M)", "weights");
      long macs = 0;
      double totalCost = 0;
      for (BdLayer layer : packed.layers()) {
        Bits widths = Bits.of(layer.weightBits(), layer.activationBits());
        double cost = widths.costMflops(layer.macs());
        row(layers, layer.name(), layer.macs(), widths, cost);
        table.row(
            layer.name(),
            widths.isFloat() ? "float" : widths,
            Result.format("%,d", layer.macs()),
            Result.format("%.3f", cost),
            Result.format("%,d", layer.weightCount()));
        macs += layer.macs();
        totalCost += cost;
      }
      String shape =
          packed.input().channels() + "x" + packed.input().height() + "x" + packed.input().width();
      ObjectNode json =
          totals((double) macs / 1e6, totalCost, Files.size(Path.of(model.name)), shape);
      json.set("layers", layers);
      return new Result(json, table + footer(json));
    }
  }

  private static ObjectNode totals(
      double floatMflops, double costMflops, long sizeBytes, Object shape) {
    return Result.object()
        .put("floatMflops", floatMflops)
        .put("costMflops", costMflops)
        .put("sizeBytes", sizeBytes)
        .put("inputShape", shape.toString());
  }

  private static ObjectNode row(ArrayNode layers, String name, long macs, Bits bits, double cost) {
    return layers
        .addObject()
        .put("name", name)
        .put("macs", macs)
        .put("weightBits", bits.weightBits())
        .put("activationBits", bits.activationBits())
        .put("costMflops", cost);
  }

  private static String footer(ObjectNode totals) {
    return Result.format(
        "%n%nOn an input of %s: %.2f M against %.2f M in float, in %s.",
        totals.get("inputShape").asText(),
        totals.get("costMflops").asDouble(),
        totals.get("floatMflops").asDouble(),
        Result.size(totals.get("sizeBytes").asLong()));
  }
}
