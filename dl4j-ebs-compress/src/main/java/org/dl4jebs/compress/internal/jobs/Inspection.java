package org.dl4jebs.compress.internal.jobs;

import java.io.IOException;
import java.nio.file.Files;
import org.dl4jebs.bd.BdLayer;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.BdOptions;
import org.dl4jebs.compress.internal.budget.Bitwidths;
import org.dl4jebs.compress.internal.data.InputShape;
import org.dl4jebs.compress.internal.messages.Table;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.model.ModelLoader;
import org.dl4jebs.compress.internal.model.ModelSource;
import org.dl4jebs.compress.internal.result.Result;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.LayerSummary;
import org.dl4jebs.layers.ModelSummary;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.node.ArrayNode;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** A model's bits, multiply-adds, cost and size, layer by layer. */
public final class Inspection {
  private Inspection() {}

  /** With bitwidths, a DL4J model is priced as if it had them. */
  public static Result of(
      ModelSource source, ModelLoader loader, @Nullable Bitwidths priced, BdOptions options)
      throws IOException {
    if (source.isPacked() && priced == null) {
      return ofPacked(source, loader, options);
    }
    ImageModel loaded = loader.load(source);
    ModelSummary summary = loaded.summary();
    summary = priced == null ? summary : priced.price(summary, loaded.network());
    ObjectNode json =
        totals(
            summary.floatMflops(),
            summary.costMflops(),
            summary.sizeBytes(),
            InputShape.of(loaded.format()));
    ArrayNode layers = json.putArray("layers");
    for (LayerSummary layer : summary.layers()) {
      row(layers, layer.name(), layer.macs(), layer.bits(), layer.costMflops())
          .put("sizeBytes", layer.sizeBytes())
          .put("note", layer.note());
    }
    return new Result(json, summary + footer(json));
  }

  private static Result ofPacked(ModelSource source, ModelLoader loader, BdOptions options)
      throws IOException {
    try (BdModel packed = loader.loadPacked(source, options)) {
      ArrayNode layers = Result.object().arrayNode();
      Table table = new Table("llrrr").row("layer", "bits", "multiply-adds", "cost (M)", "weights");
      long macs = 0;
      double totalCost = 0;
      for (BdLayer layer : packed.layers()) {
        Bits widths = Bits.of(layer.weightBits(), layer.activationBits());
        // The plan, and so the budget, counts it as float.
        double cost =
            (layer.isEightBitStem() ? Bits.of(Bits.FLOAT, Bits.FLOAT) : widths)
                .costMflops(layer.macs());
        row(layers, layer.name(), layer.macs(), widths, cost);
        table.row(
            layer.name(),
            widths.isFloat() ? "float" : widths,
            Text.format("%,d", layer.macs()),
            Text.format("%.3f", cost),
            Text.format("%,d", layer.weightCount()));
        macs += layer.macs();
        totalCost += cost;
      }
      InputShape shape = InputShape.of(packed.input());
      ObjectNode json =
          totals((double) macs / 1e6, totalCost, Files.size(source.files().get(0)), shape);
      json.set("layers", layers);
      return new Result(json, table + footer(json));
    }
  }

  private static ObjectNode totals(
      double floatMflops, double costMflops, long sizeBytes, InputShape shape) {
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
    return Text.format(
        "%n%nOn an input of %s: %.2f M against %.2f M in float, in %s.",
        totals.get("inputShape").asText(),
        totals.get("costMflops").asDouble(),
        totals.get("floatMflops").asDouble(),
        Text.size(totals.get("sizeBytes").asLong()));
  }
}
