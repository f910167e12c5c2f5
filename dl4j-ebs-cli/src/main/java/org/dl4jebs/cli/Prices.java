package org.dl4jebs.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.dl4jebs.bd.BdExport;
import org.dl4jebs.cli.model.ImageModel;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.search.CostModel;

/** What only the engine knows of a model's price: its file's real size, and its speed. */
final class Prices {
  private final ImageModel model;
  private final Conversion conversion;

  Prices(ImageModel model, Conversion conversion) {
    this.model = model;
    this.conversion = conversion;
  }

  /** The bytes of an .ebs file beyond its layers' own, which do not depend on the bitwidths. */
  long fileOverhead() throws IOException {
    ImageModel trial = model.convertedForMeasuring(conversion.bits(Bits.of(2, 2)));
    return packedSize(trial) - trial.summary().sizeBytes();
  }

  CostModel latency() {
    throw new IllegalArgumentException(
        "Latency targets are not available yet. Use a cost or size target.");
  }

  static long packedSize(ImageModel model) throws IOException {
    Path file = Files.createTempFile("ebs-", ".ebs");
    try {
      BdExport.write(model.network(), file, model.exportOptions());
      return Files.size(file);
    } finally {
      Files.deleteIfExists(file);
    }
  }
}
