package org.dl4jebs.importer.internal.keras;

import static java.util.Objects.requireNonNull;
import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;
import org.dl4jebs.importer.internal.hdf5.HdfNode;
import org.dl4jebs.importer.internal.operations.Activation;
import org.dl4jebs.importer.internal.operations.Blueprint;
import org.dl4jebs.importer.internal.operations.Operation;
import org.dl4jebs.importer.internal.operations.Rearrangement;
import org.dl4jebs.importer.internal.operations.Refusal;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationSigmoid;
import org.nd4j.linalg.activations.impl.ActivationSoftmax;
import org.nd4j.shade.jackson.databind.JsonNode;

/** From a Keras file to a blueprint. */
public final class KerasReader {
  private static final String CONFIG = "config.json";
  private static final String WEIGHTS = "model.weights.h5";

  /** Keras does not compress its archives, and weights shrink little when something else does. */
  private static final int MOST_COMPRESSION = 20;

  private KerasReader() {}

  /**
   * Reads an HDF5 file, a {@code .keras} archive, or a folder with what such an archive holds.
   *
   * @param size the image's height and width, in place of those in the file
   */
  public static Blueprint read(Path file, int @Nullable [] size) throws IOException {
    try {
      if (Files.isDirectory(file)) {
        try (InputStream config = Files.newInputStream(file.resolve(CONFIG));
            FileChannel weights = FileChannel.open(file.resolve(WEIGHTS))) {
          return readArchived(config, weights, size);
        }
      }
      try (FileChannel channel = FileChannel.open(file)) {
        return HdfNode.isHdf5(channel)
            ? readHdf5(HdfNode.root(channel), size)
            : readArchive(file, size);
      }
    } catch (ZipException | EOFException e) {
      throw new Refusal("it is a damaged archive", "Get it again, or save it again with Keras.");
    }
  }

  private static Blueprint readHdf5(HdfNode root, int @Nullable [] size) {
    String config = root.text("model_config");
    if (config == null) {
      throw new Refusal(
          "it holds only weights, or is not a Keras file",
          "Build the model in Keras, call load_weights, and save the whole model with"
              + " model.save('model.keras').");
    }
    HdfNode weights = root.find("model_weights");
    JsonNode json = Json.parse(config);
    String version = root.text("keras_version");
    if (version == null && weights != null) {
      version = weights.text("keras_version");
    }
    KerasLayer model = KerasLayer.model(json, version == null ? 2 : majorOf(version));
    require(weights != null, "it holds no weights");
    NamedWeights.assign(model, requireNonNull(weights), root.text("backend"));
    String training = root.text("training_config");
    return blueprint(model, Json.parse(training == null ? "{}" : training).path("loss"), size);
  }

  private static int majorOf(String version) {
    if (!version.matches("(?s)[123](\\..*)?")) {
      throw new Refusal("it was saved by Keras " + version + ", and only 1, 2 and 3 are known");
    }
    return version.charAt(0) - '0';
  }

  private static Blueprint readArchive(Path file, int @Nullable [] size) throws IOException {
    try (ZipFile zip = new ZipFile(file.toFile());
        InputStream config = entry(zip, CONFIG);
        InputStream packed = entry(zip, WEIGHTS);
        // HDF5 is read out of order, which an entry of an archive cannot be.
        FileChannel weights =
            FileChannel.open(
                Files.createTempFile("keras", ".h5"),
                StandardOpenOption.READ,
                StandardOpenOption.WRITE,
                StandardOpenOption.DELETE_ON_CLOSE)) {
      long most = MOST_COMPRESSION * Files.size(file) + (16 << 20);
      require(
          weights.transferFrom(Channels.newChannel(packed), 0, most) < most,
          "its weights unpack to more than " + MOST_COMPRESSION + " times the file's size");
      return readArchived(config, weights, size);
    }
  }

  private static InputStream entry(ZipFile zip, String name) throws IOException {
    ZipEntry entry = zip.getEntry(name);
    require(entry != null, "it has no " + name);
    return zip.getInputStream(entry);
  }

  private static Blueprint readArchived(
      InputStream config, FileChannel weights, int @Nullable [] size) throws IOException {
    JsonNode json =
        Json.parse(new String(config.readNBytes(Json.LONGEST + 1), StandardCharsets.UTF_8));
    // Keras 3 calls an input's shape batch_shape, and Keras 2 batch_input_shape.
    KerasLayer model = KerasLayer.model(json, json.findValue("batch_input_shape") == null ? 3 : 2);
    NumberedWeights.assign(model, HdfNode.root(weights));
    return blueprint(model, json.path("compile_config").path("loss"), size);
  }

  private static Blueprint blueprint(KerasLayer model, JsonNode loss, int @Nullable [] size) {
    ModelInputs inputs = new ModelInputs(model, size);
    List<Tensor> results = new Evaluation(inputs.channelsLast).run(model, inputs.tensors);
    List<Operation> outputs = new ArrayList<>();
    Set<Operation> softmaxLogits = new HashSet<>();
    Set<Operation> sigmoidLogits = new HashSet<>();
    for (int i = 0; i < results.size(); i++) {
      Operation output = results.get(i).output(inputs.channelsLast);
      outputs.add(output);
      JsonNode own = lossOf(loss, i, model.outputName(i));
      String kind = own.path("class_name").asText();
      if (own.path("config").path("from_logits").asBoolean() && !isSquashed(output)) {
        (kind.startsWith("Binary") ? sigmoidLogits : softmaxLogits).add(output);
      }
    }
    return new Blueprint(
        inputs.operations,
        outputs,
        inputs.channelsLast,
        inputs.hasFreeSize,
        List.of(),
        softmaxLogits,
        sigmoidLogits,
        List.of(),
        model.leaves().map(layer -> layer.name).collect(Collectors.toList()));
  }

  /** There may be one loss for all outputs, a list of them, or one under each output's name. */
  private static JsonNode lossOf(JsonNode losses, int output, String name) {
    JsonNode plain = Json.plain(losses);
    return plain.isArray()
        ? plain.path(output)
        : plain.has("class_name") ? plain : plain.path(name);
  }

  /** Many models end in a softmax although their loss says from_logits. */
  private static boolean isSquashed(Operation output) {
    Operation last = output instanceof Rearrangement ? output.input() : output;
    IActivation function = last instanceof Activation ? ((Activation) last).function : null;
    return function instanceof ActivationSoftmax || function instanceof ActivationSigmoid;
  }
}
