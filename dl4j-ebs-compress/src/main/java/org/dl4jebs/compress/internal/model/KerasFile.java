package org.dl4jebs.compress.internal.model;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.modelimport.keras.KerasModel;
import org.deeplearning4j.nn.modelimport.keras.exceptions.InvalidKerasConfigurationException;
import org.deeplearning4j.nn.modelimport.keras.exceptions.UnsupportedKerasConfigurationException;
import org.deeplearning4j.nn.modelimport.keras.utils.KerasModelBuilder;
import org.dl4jebs.compress.internal.data.InputShape;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;

/**
 * A whole Keras 1 or 2 model in HDF5, read by DL4J's importer. Its loss and optimizer are left out:
 * nothing here needs them, and the importer refuses many.
 */
final class KerasFile {
  private KerasFile() {}

  static boolean isHdf5(Path file) throws IOException {
    if (!Files.isRegularFile(file)) {
      return false;
    }
    try (InputStream in = Files.newInputStream(file)) {
      return in.read() == 0x89 && in.read() == 'H';
    }
  }

  static StoredModel read(Path file) throws IOException {
    try (KerasModelBuilder builder = new KerasModel().modelBuilder()) {
      Hdf5Errors.silence();
      builder.modelHdf5Filename(file.toString()).enforceTrainingConfig(false);
      JsonNode config = new ObjectMapper().readTree(builder.getModelJson());
      if (config.path("keras_version").asText().matches("[3-9].*")) {
        throw new IOException(
            file
                + " was saved by Keras 3, which DL4J cannot import. Build the model with Keras 2"
                + " (the tf_keras package), load these weights into it, and save it again.");
      }
      Model network =
          config.path("class_name").asText().equals("Sequential")
              ? builder.buildSequential().getMultiLayerNetwork()
              : builder.buildModel().getComputationGraph();
      return new StoredModel(
          network, inputShape(config, new Topology(network).channelsLast()), null, null);
    } catch (InvalidKerasConfigurationException
        | UnsupportedKerasConfigurationException
        | RuntimeException e) {
      throw refusal(file, e);
    } catch (UnsatisfiedLinkError e) {
      throw new IOException(
          file
              + " is a Keras file, and the HDF5 library that reads it does not load here; there is"
              + " none for Apple silicon. Import it with DL4J on another machine, and save it with"
              + " ModelSerializer.",
          e);
    }
  }

  /** Null if the model takes any size. */
  private static @Nullable InputShape inputShape(JsonNode config, boolean channelsLast) {
    JsonNode sizes = config.findPath("batch_input_shape");
    if (sizes.size() != 4 || !IntStream.range(1, 4).allMatch(i -> sizes.get(i).isInt())) {
      return null;
    }
    return channelsLast
        ? new InputShape(sizes.get(3).asInt(), sizes.get(1).asInt(), sizes.get(2).asInt())
        : new InputShape(sizes.get(1).asInt(), sizes.get(2).asInt(), sizes.get(3).asInt());
  }

  private static IOException refusal(Path file, Exception e) {
    String cause = String.valueOf(e.getMessage()).lines().findFirst().orElse("");
    // The importer ends each message with a link to its own manual.
    cause = cause.replaceFirst("\\.* *(Please file an issue|For more information).*", "");
    if (cause.startsWith("Model configuration attribute missing")) {
      return new IOException(
          file
              + " holds only weights, or is not a Keras file. Save the whole model with"
              + " model.save('model.h5'), and not with save_weights.",
          e);
    }
    boolean unreadable =
        Arrays.stream(e.getStackTrace())
            .limit(1)
            .anyMatch(frame -> frame.getClassName().startsWith("org.bytedeco"));
    return new IOException(
        unreadable
            ? file + " is a damaged or cut short HDF5 file. Get it again."
            : file
                + " is a Keras model that DL4J cannot import: "
                + cause
                + ". Replace that part in Keras, or import the file in Java with the layer"
                + " registered and give the network.",
        e);
  }

  /** Apart, so that HDF5 is loaded only for a Keras file. */
  private static final class Hdf5Errors {
    /** HDF5 prints a page of its own about each error. */
    static void silence() {
      org.bytedeco.hdf5.Exception.dontPrint();
    }
  }
}
