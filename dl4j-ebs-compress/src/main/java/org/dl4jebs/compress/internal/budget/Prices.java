package org.dl4jebs.compress.internal.budget;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.dl4jebs.bd.BdOptions;
import org.dl4jebs.bd.LatencyTable;
import org.dl4jebs.compress.internal.evaluation.Packing;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.LayerScope;
import org.dl4jebs.layers.LayerSummary;
import org.dl4jebs.layers.QuantizedWindowLayer;
import org.dl4jebs.layers.WeightQuantizer;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.search.CostModel;
import org.jspecify.annotations.Nullable;

/** What only the engine knows of a model's price: its file's real size, and its speed. */
public final class Prices {
  private final ImageModel model;
  private final Conversion conversion;
  private final Packing packing;
  private final @Nullable Path savedTable;
  private final @Nullable LatencyTable givenTable;
  private final Messages messages;

  /** A table that is measured here is kept with the checkpoints, since no two timings are equal. */
  public Prices(
      ImageModel model,
      Conversion conversion,
      Packing packing,
      @Nullable Path savedTable,
      @Nullable LatencyTable givenTable,
      Messages messages) {
    this.model = model;
    this.conversion = conversion;
    this.packing = packing;
    this.savedTable = savedTable;
    this.givenTable = givenTable;
    this.messages = messages;
  }

  /** The bytes of the file beyond its layers' own, which do not depend on the bitwidths. */
  long fileOverhead() throws IOException {
    ImageModel trial = trial(model, conversion);
    // Real images may give input scales, of a byte each, to layers that noise gave none.
    long scales =
        Network.of(trial.network()).nodesOf(QuantizedWindowLayer.class).stream()
            .map(node -> (QuantizedWindowLayer) requireNonNull(node.config()))
            .filter(layer -> layer.getWeightQuantizer() == WeightQuantizer.LEARNED)
            .mapToLong(layer -> layer.getNIn() - layer.getInputScales().length)
            .sum();
    return packing.size(trial) - trial.summary().sizeBytes() + scales;
  }

  CostModel latency() throws IOException {
    if (givenTable != null) {
      return new Timings(givenTable);
    }
    if (savedTable == null) {
      return new Timings(measure());
    }
    if (!Files.exists(savedTable)) {
      measure().write(savedTable);
    }
    return new Timings(LatencyTable.read(savedTable));
  }

  private LatencyTable measure() throws IOException {
    messages.note("Timing each layer at each bitwidth. Keep the machine otherwise idle.");
    return packing.latencyTable(trial(model, conversion));
  }

  /** A table for a float or a quantized model, to search with on another machine. */
  public static LatencyTable latencyTable(ImageModel model, BdOptions options) throws IOException {
    return Packing.of(model, options)
        .latencyTable(
            model.isQuantized()
                ? model
                : trial(model, Conversion.defaults().scope(LayerScope.ALL)));
  }

  /** The float model at 8 bits, the width from which the engine can tell most. */
  private static ImageModel trial(ImageModel model, Conversion conversion) {
    return model.convertedForMeasuring(
        conversion.bits(Bits.of(Target.MOST_BITS, Target.MOST_BITS)));
  }

  private static final class Timings implements CostModel {
    private final LatencyTable table;

    Timings(LatencyTable table) {
      this.table = table;
    }

    @Override
    public double cost(LayerSummary layer) {
      boolean timed = table.layerNames().contains(layer.name());
      if (timed ? table.macs(layer.name()) != layer.macs() : !layer.bits().isFloat()) {
        throw new IllegalArgumentException(
            "The latency table is for another network, input size or choice of float layers: layer"
                + " '"
                + layer.name()
                + "' differs. Measure it again.");
      }
      if (!timed) {
        return 0;
      }
      // A layer that was timed quantized, and is now kept in float, has four times the bytes to
      // read.
      return layer.bits().isFloat()
          ? Float.BYTES * table.millis(layer.name(), Target.MOST_BITS, Target.MOST_BITS)
          : table.millis(layer.name(), layer.bits().weightBits(), layer.bits().activationBits());
    }

    @Override
    public double base() {
      return table.fixedMillis();
    }

    @Override
    public String unit() {
      return "ms";
    }
  }
}
