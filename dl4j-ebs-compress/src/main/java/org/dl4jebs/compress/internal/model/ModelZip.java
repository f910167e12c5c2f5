package org.dl4jebs.compress.internal.model;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDateTime;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;
import java.util.zip.ZipInputStream;
import java.util.zip.ZipOutputStream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.dl4jebs.layers.internal.files.AtomicFiles;
import org.dl4jebs.layers.internal.files.EditedJson;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.jackson.core.JsonProcessingException;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;

/**
 * DL4J's model zip. {@link ModelSerializer} reads what this writes, but is not used here: it trusts
 * the sizes in a file, and runs Java deserialization on one of its entries.
 */
public final class ModelZip {
  private static final String RUN_ENTRY = "ebs-run.json";
  private static final long MAX_TEXT_BYTES = 256L << 20;
  private static final long MAX_WEIGHT_BYTES = Integer.MAX_VALUE - 8;

  /** So that the same model is always the same bytes. */
  private static final LocalDateTime FIXED_TIME = LocalDateTime.of(2000, 1, 1, 0, 0);

  private ModelZip() {}

  private static StoredModel read(ZipFile zip) throws IOException {
    byte[] configuration = bytes(zip, ModelSerializer.CONFIGURATION_JSON);
    if (configuration == null) {
      throw new IOException("it has no configuration.json, so it is some other kind of zip");
    }
    byte[] described = bytes(zip, Description.ENTRY);
    Description description = described == null ? null : Description.read(described);
    byte[] normalizer = bytes(zip, ModelSerializer.NORMALIZER_BIN);
    Normalization normalization = normalizer == null ? null : Normalization.read(normalizer);
    return new StoredModel(
        restore(new String(configuration, UTF_8), weights(zip)), null, normalization, description);
  }

  static StoredModel read(Path file) throws IOException {
    try (ZipFile zip = new ZipFile(file.toFile())) {
      requireSameNames(file, zip);
      return read(zip);
    } catch (ZipException | EOFException e) {
      throw refusal(file, "it is damaged, cut short or not a zip", e);
    } catch (JsonProcessingException e) {
      throw refusal(file, "it holds damaged JSON", e);
    } catch (IOException | RuntimeException e) {
      // DL4J answers a bad configuration with all kinds of unchecked exceptions.
      throw refusal(file, String.valueOf(e.getMessage()).lines().findFirst().orElse(""), e);
    }
  }

  /** Writes the model atomically, with its normalizer and its description. */
  public static void write(ImageModel model, Path file) throws IOException {
    write(model, file, null);
  }

  /** The identity of the run that wrote a zip, if the zip records one. */
  public static @Nullable JsonNode readRun(Path file) throws IOException {
    try (ZipFile zip = new ZipFile(file.toFile())) {
      byte[] run = bytes(zip, RUN_ENTRY);
      return run == null
          ? null
          : EditedJson.read(new ByteArrayInputStream(run), file.toString(), json -> json);
    }
  }

  /** Also records the identity of the run that made the model, which DL4J ignores. */
  public static void write(ImageModel model, Path file, @Nullable JsonNode run) throws IOException {
    Model network = model.network();
    String configuration =
        network instanceof ComputationGraph
            ? ((ComputationGraph) network).getConfiguration().toJson()
            : ((MultiLayerNetwork) network).getLayerWiseConfigurations().toJson();
    byte[] normalizer = Normalization.write(model.format());
    AtomicFiles.write(
        file,
        out -> {
          ZipOutputStream zip = new ZipOutputStream(out);

          start(zip, ModelSerializer.CONFIGURATION_JSON).write(configuration.getBytes(UTF_8));
          DataOutputStream weights =
              new DataOutputStream(
                  new BufferedOutputStream(start(zip, ModelSerializer.COEFFICIENTS_BIN)));
          Nd4j.write(network.params(), weights);
          weights.flush();
          if (normalizer != null) {
            start(zip, ModelSerializer.NORMALIZER_BIN).write(normalizer);
          }
          start(zip, Description.ENTRY)
              .write(new Description(model.format(), model.classNames()).toBytes());
          if (run != null) {
            start(zip, RUN_ENTRY).write(run.toString().getBytes(UTF_8));
          }
          zip.close();
        });
  }

  /** A zip lists its entries twice. A damaged name in one list would hide a normalizer silently. */
  private static void requireSameNames(Path file, ZipFile zip) throws IOException {
    try (ZipInputStream in =
        new ZipInputStream(new BufferedInputStream(Files.newInputStream(file)))) {
      for (ZipEntry entry = in.getNextEntry(); entry != null; entry = in.getNextEntry()) {
        ZipEntry listed = zip.getEntry(entry.getName());
        if (listed == null) {
          throw new ZipException(entry.getName() + " is not in the zip's directory");
        }
        long limit = entry.getName().endsWith(".json") ? MAX_TEXT_BYTES : MAX_WEIGHT_BYTES;
        if (in.skip(limit) == limit) {
          throw new IOException(
              "its " + entry.getName() + " is over the limit of " + (limit >> 20) + " MB");
        }
      }
    }
  }

  private static OutputStream start(ZipOutputStream zip, String name) throws IOException {
    ZipEntry entry = new ZipEntry(name);
    entry.setTimeLocal(FIXED_TIME);
    zip.putNextEntry(entry);
    return zip;
  }

  private static Model restore(String configuration, INDArray weights) throws IOException {
    if (new ObjectMapper().readTree(configuration).has("vertices")) {
      ComputationGraphConfiguration conf = ComputationGraphConfiguration.fromJson(configuration);
      conf.setDataType(weights.dataType());
      ComputationGraph graph = new ComputationGraph(conf);
      graph.init(weights, false);
      return graph;
    }
    MultiLayerConfiguration conf = MultiLayerConfiguration.fromJson(configuration);
    conf.setDataType(weights.dataType());
    MultiLayerNetwork stack = new MultiLayerNetwork(conf);
    stack.init(weights, false);
    return stack;
  }

  private static INDArray weights(ZipFile zip) throws IOException {
    ZipEntry entry = zip.getEntry(ModelSerializer.COEFFICIENTS_BIN);
    if (entry == null) {
      throw new IOException("it has no weights");
    }
    verify(zip, entry, MAX_WEIGHT_BYTES);
    try (InputStream in = new BufferedInputStream(zip.getInputStream(entry))) {
      return StoredArrays.readRow(new DataInputStream(in), entry.getSize());
    }
  }

  private static byte @Nullable [] bytes(ZipFile zip, String name) throws IOException {
    ZipEntry entry = zip.getEntry(name);
    if (entry == null) {
      return null;
    }
    verify(zip, entry, MAX_TEXT_BYTES);
    try (InputStream in = zip.getInputStream(entry)) {
      return in.readAllBytes();
    }
  }

  /** Checks an entry's length and checksum, which ZipFile does not, without keeping any of it. */
  private static void verify(ZipFile zip, ZipEntry entry, long limit) throws IOException {
    if (entry.getSize() > limit) {
      throw new IOException(
          "its " + entry.getName() + " is over the limit of " + (limit >> 20) + " MB");
    }
    try (CheckedInputStream in = new CheckedInputStream(zip.getInputStream(entry), new CRC32())) {
      if (in.skip(entry.getSize()) != entry.getSize()
          || in.read() >= 0
          || in.getChecksum().getValue() != entry.getCrc()) {
        throw new ZipException(entry.getName() + " fails its checksum");
      }
    }
  }

  private static IOException refusal(Path file, String cause, Exception e) {
    return new IOException(
        file
            + " cannot be read as a DL4J model: "
            + cause
            + ". Get it again, or save it with ModelSerializer.",
        e);
  }
}
