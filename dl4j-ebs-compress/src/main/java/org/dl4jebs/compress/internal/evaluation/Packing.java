package org.dl4jebs.compress.internal.evaluation;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.dl4jebs.bd.BdExport;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.BdOptions;
import org.dl4jebs.bd.LatencyTable;
import org.dl4jebs.bd.UnsupportedModelException;
import org.dl4jebs.compress.internal.data.TemporaryFiles;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.Phrase;
import org.dl4jebs.compress.internal.messages.Setting;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.model.ModelZip;
import org.dl4jebs.compress.internal.model.Scorer;
import org.jspecify.annotations.Nullable;

/**
 * The form in which a model is deployed: an {@code .ebs} file, or else a DL4J zip of packed layers.
 */
public final class Packing {
  public static final String ENGINE_FILE = "model.ebs";
  public static final String DL4J_FILE = "model.packed.zip";
  private static final double TIMING_SECONDS = 0.4;

  private final BdOptions options;
  private final @Nullable String refusal;

  private Packing(BdOptions options, @Nullable String refusal) {
    this.options = options;
    this.refusal = refusal;
  }

  /** Takes the model in float or at any bitwidths. */
  public static Packing of(ImageModel model, BdOptions options) {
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
  public void announce(Messages messages) {
    if (refusal != null) {
      messages.warn(
          Code.NO_ENGINE_FILE.because(
              "%s So there will be no %s. In its place %s has the packed layers, and needs DL4J to run.",
              refusal, ENGINE_FILE, DL4J_FILE));
    }
  }

  public String fileName() {
    return refusal == null ? ENGINE_FILE : DL4J_FILE;
  }

  public void write(ImageModel model, Path file) throws IOException {
    if (refusal == null) {
      BdExport.write(model.network(), file, model.exportOptions());
    } else {
      ModelZip.write(model.withNetwork(BdExport.toBdConv(model.network())), file);
    }
  }

  public long size(ImageModel model) throws IOException {
    return withFile(model, Files::size);
  }

  /** The engine with this model. */
  public BdModel compile(ImageModel model) {
    requireEngine(Phrase.of("Use the DL4J network instead."));
    return BdExport.compile(model.network(), model.exportOptions(), options);
  }

  /** Whether the model begins with a float convolution that the engine could run in 8 bits. */
  public boolean canNarrowStem(ImageModel model) {
    return refusal == null && floatLayers(model.withStemBits(Byte.SIZE)) < floatLayers(model);
  }

  private long floatLayers(ImageModel model) {
    try (BdModel compiled = compile(model)) {
      return compiled.layers().stream().filter(layer -> layer.weightBits() == Float.SIZE).count();
    }
  }

  /** Runs the model as it will be deployed. */
  public Scorer scorer(ImageModel model) {
    return refusal == null
        ? Scorer.of(compile(model))
        : Scorer.of(model.withNetwork(BdExport.toBdConv(model.network())));
  }

  /** Nothing without the engine. */
  public Optional<Latency> time(ImageModel model) {
    if (refusal != null) {
      return Optional.empty();
    }
    try (BdModel compiled = compile(model)) {
      return Optional.of(Latency.measure(compiled, TIMING_SECONDS));
    }
  }

  public LatencyTable latencyTable(ImageModel quantized) throws IOException {
    requireEngine(Phrase.of("So it cannot be timed: give a %s of cost or size.", Setting.TARGET));
    return withFile(quantized, file -> LatencyTable.measure(file, options));
  }

  private void requireEngine(Phrase remedy) {
    if (refusal != null) {
      throw Code.NO_ENGINE_FILE
          .because("%s %s", refusal, remedy)
          .as(UnsupportedModelException::new, null);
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
