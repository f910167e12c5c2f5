package org.dl4jebs.compress.internal.pipeline;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.dl4jebs.bd.BdExport;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.BdOptions;
import org.dl4jebs.bd.LatencyTable;
import org.dl4jebs.bd.UnsupportedModelException;
import org.dl4jebs.compress.internal.data.TemporaryFiles;
import org.dl4jebs.compress.internal.evaluation.Latency;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.model.ModelZip;
import org.dl4jebs.compress.internal.model.Scorer;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/**
 * The form in which a model is deployed: an {@code .ebs} file, or else a DL4J zip of packed layers.
 */
final class Packing {
  static final String ENGINE_FILE = "model.ebs";
  static final String DL4J_FILE = "model.packed.zip";
  private static final double TIMING_SECONDS = 0.4;

  private final BdOptions options;
  private final @Nullable String refusal;

  private Packing(BdOptions options, @Nullable String refusal) {
    this.options = options;
    this.refusal = refusal;
  }

  /** Takes the model in float or at any bitwidths. */
  static Packing of(ImageModel model, BdOptions options) {
    try {
      BdExport.check(model.network(), model.exportOptions());
      return new Packing(options, null);
    } catch (UnsupportedModelException e) {
      // Its own advice is to make the zip.
      return new Packing(
          options,
          String.valueOf(e.getMessage())
              .replaceFirst(" (Export the network|If its weights are sound).*", ""));
    }
  }

  /** Says what the user will not get. */
  void announce(Messages messages) {
    if (refusal != null) {
      messages.warn(
          refusal
              + " So there will be no "
              + ENGINE_FILE
              + ". In its place "
              + DL4J_FILE
              + " has the packed layers, and needs DL4J to run.");
    }
  }

  String fileName() {
    return refusal == null ? ENGINE_FILE : DL4J_FILE;
  }

  void write(ImageModel model, Path file) throws IOException {
    if (refusal == null) {
      BdExport.write(model.network(), file, model.exportOptions());
    } else {
      ModelZip.write(model.withNetwork(BdExport.toBdConv(model.network())), file);
    }
  }

  long size(ImageModel model) throws IOException {
    return withFile(model, Files::size);
  }

  /** The engine with this model. */
  BdModel compile(ImageModel model) {
    requireEngine("Use the DL4J network instead.");
    return BdExport.compile(model.network(), model.exportOptions(), options);
  }

  /** Whether the model begins with a float convolution that the engine could run in 8 bits. */
  boolean canNarrowStem(ImageModel model) {
    return refusal == null && floatLayers(model.withStemBits(Byte.SIZE)) < floatLayers(model);
  }

  private long floatLayers(ImageModel model) {
    try (BdModel compiled = compile(model)) {
      return compiled.layers().stream().filter(layer -> layer.weightBits() == Float.SIZE).count();
    }
  }

  /** Runs the model as it will be deployed. */
  Scorer scorer(ImageModel model) {
    return refusal == null
        ? Scorer.of(compile(model))
        : Scorer.of(model.withNetwork(BdExport.toBdConv(model.network())));
  }

  /** Adds {@code medianMs} and {@code kernel}, which are null without the engine. */
  ObjectNode time(ImageModel model, ObjectNode json) {
    if (refusal != null) {
      return json.putNull("medianMs").putNull("kernel");
    }
    try (BdModel compiled = compile(model)) {
      return json.put("medianMs", Latency.measure(compiled, TIMING_SECONDS).medianMillis)
          .put("kernel", compiled.kernel());
    }
  }

  LatencyTable latencyTable(ImageModel quantized) throws IOException {
    requireEngine("So it cannot be timed: give a --target of cost or size.");
    return withFile(quantized, file -> LatencyTable.measure(file, options));
  }

  private void requireEngine(String remedy) {
    if (refusal != null) {
      throw new UnsupportedModelException(refusal + " " + remedy);
    }
  }

  private <T> T withFile(ImageModel model, FileReading<T> reading) throws IOException {
    Path file = TemporaryFiles.create(fileName());
    try {
      write(model, file);
      return reading.read(file);
    } finally {
      Files.deleteIfExists(file);
    }
  }

  private interface FileReading<T> {
    T read(Path file) throws IOException;
  }
}
