package org.dl4jebs.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.dl4jebs.bd.BdExport;
import org.dl4jebs.bd.BdOptions;
import org.dl4jebs.bd.LatencyTable;
import org.dl4jebs.cli.internal.model.ImageModel;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.LayerSummary;
import org.dl4jebs.search.CostModel;
import org.jspecify.annotations.Nullable;

/** What only the engine knows of a model's price: its file's real size, and its speed. */
final class Prices {
  private final ImageModel model;
  private final Conversion conversion;
  private final Subcommand command;
  private final Path savedTable;
  private final @Nullable LatencyTable givenTable;

  /** A table that is measured here is kept with the checkpoints, since no two timings are equal. */
  Prices(
      ImageModel model,
      Conversion conversion,
      Subcommand command,
      Checkpoints checkpoints,
      @Nullable LatencyTable givenTable) {
    this.model = model;
    this.conversion = conversion;
    this.command = command;
    this.savedTable = checkpoints.latencyTable();
    this.givenTable = givenTable;
  }

  /** The bytes of an .ebs file beyond its layers' own, which do not depend on the bitwidths. */
  long fileOverhead() throws IOException {
    ImageModel trial = trial(model, conversion);
    return withExport(trial, Files::size) - trial.summary().sizeBytes();
  }

  CostModel latency() throws IOException {
    if (givenTable == null && !Files.exists(savedTable)) {
      command
          .terminal()
          .note("Timing each layer at each bitwidth. Keep the machine otherwise idle.");
      measure(trial(model, conversion), command.engineOptions()).write(savedTable);
    }
    return new Timings(givenTable != null ? givenTable : LatencyTable.read(savedTable));
  }

  /** The float model at 8 bits, the width from which the engine can tell most. */
  static ImageModel trial(ImageModel model, Conversion conversion) {
    return model.convertedForMeasuring(
        conversion.bits(Bits.of(Target.MOST_BITS, Target.MOST_BITS)));
  }

  static LatencyTable measure(ImageModel quantized, BdOptions options) throws IOException {
    return withExport(quantized, file -> LatencyTable.measure(file, options));
  }

  private static <T> T withExport(ImageModel model, FileReading<T> reading) throws IOException {
    Path file = Files.createTempFile("ebs-", ".ebs");
    try {
      BdExport.write(model.network(), file, model.exportOptions());
      return reading.read(file);
    } finally {
      Files.deleteIfExists(file);
    }
  }

  private interface FileReading<T> {
    T read(Path file) throws IOException;
  }

  private static final class Timings implements CostModel {
    private final LatencyTable table;

    Timings(LatencyTable table) {
      this.table = table;
    }

    @Override
    public double cost(LayerSummary layer) {
      boolean timed = table.layerNames().contains(layer.name());
      if (layer.bits().isFloat() == timed || (timed && table.macs(layer.name()) != layer.macs())) {
        throw new IllegalArgumentException(
            "The latency table is for another network, input size or choice of float layers: layer"
                + " '"
                + layer.name()
                + "' differs. Measure it again.");
      }
      return timed
          ? table.millis(layer.name(), layer.bits().weightBits(), layer.bits().activationBits())
          : 0;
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
