package org.dl4jebs.importer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import javax.imageio.ImageIO;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** The shared Keras files that DL4J's importer misread or refused give what Keras gave. */
class SharedKerasTest {
  private static final Path FAULTS =
      Path.of(System.getProperty("ebs.shared", "../../shared"), "faults");
  private static final int IMAGES = 3;
  private static final Map<String, byte[]> FILES = new TreeMap<>();

  @TempDir private Path folder;

  @BeforeAll
  static void unpack() throws IOException {
    for (String name : List.of("keras.tar.gz", "heads.tar.gz")) {
      assumeTrue(Files.exists(FAULTS.resolve(name)), "It needs " + FAULTS.resolve(name));
      try (TarArchiveInputStream tar =
          new TarArchiveInputStream(
              new GZIPInputStream(Files.newInputStream(FAULTS.resolve(name))))) {
        for (TarArchiveEntry entry = tar.getNextTarEntry();
            entry != null;
            entry = tar.getNextTarEntry()) {
          if (entry.isFile() && !entry.getName().contains("/train/")) {
            FILES.put(entry.getName(), tar.readAllBytes());
          }
        }
      }
    }
  }

  static Stream<String> readable() {
    return FILES.keySet().stream().filter(name -> name.matches("keras/(?!conv1d).*\\.h5"));
  }

  private ImportedModel open(String name) throws IOException {
    return ModelImport.read(
        Files.write(folder.resolve("model.h5"), FILES.get(name)), ImportOptions.defaults());
  }

  /** All outputs one after another, for an image whose pixels are divided by 255. */
  private static float[] outputs(ImportedModel model, String image) throws IOException {
    int[] shape = model.inputShape();
    float[] pixels =
        ImageIO.read(new ByteArrayInputStream(FILES.get(image)))
            .getRaster()
            .getPixels(0, 0, shape[1], shape[0], (float[]) null);
    INDArray input = Nd4j.createFromArray(pixels).reshape(1, shape[0], shape[1], shape[2]).div(255);
    return Nd4j.toFlattened('c', model.network().output(input)).toFloatVector();
  }

  @ParameterizedTest
  @MethodSource("readable")
  void givesKerasScores(String name) throws IOException {
    ImportedModel model = open(name);
    float[] outputs =
        outputs(model, model.inputShape()[2] == 1 ? "keras/grey/0.png" : "keras/images/0.png");

    String[] scores =
        new String(FILES.get(name.replace(".h5", ".txt")), StandardCharsets.UTF_8)
            .strip()
            .split(" ");
    for (int i = 0; i < 3; i++) {
      // They are written with four decimals.
      assertThat(outputs[i]).isCloseTo(Float.parseFloat(scores[i]), within(6e-5f));
    }
  }

  /** Checkpoints hold the parameters as one array. The hash is that of DL4J's importer's array. */
  @Test
  void parametersAreInTheOrderThatEarlierRunsHad() throws IOException {
    INDArray parameters =
        ModelImport.network(FAULTS.resolveSibling("models/resnet8-cifar10.h5")).params();

    assertThat(Arrays.hashCode(parameters.dup().data().asFloat())).isEqualTo(0x9375cfb7);
  }

  @Test
  void aNetworkForSequencesIsRefused() {
    assertThatThrownBy(() -> open("keras/conv1d.h5"))
        .hasMessageContaining("layer 'conv1d' (Conv1D)");
  }

  @ParameterizedTest
  @ValueSource(strings = {"seg", "two", "tags", "spot"})
  void everyKindOfHeadGivesKerasOutputs(String name) throws IOException {
    ImportedModel model = open("heads/" + name + "/model.h5");
    INDArray expected = Nd4j.createNpyFromByteArray(FILES.get("heads/" + name + "/keras.npy"));
    List<String> images =
        FILES.keySet().stream()
            .filter(file -> file.startsWith("heads/" + name + "/images/test/"))
            .collect(Collectors.toList());

    for (int i = 0; i < IMAGES; i++) {
      INDArray row = expected.slice(i).dup('c').reshape(-1);
      assertThat(outputs(model, images.get(i)))
          .containsExactly(row.toFloatVector(), within(1e-4f * row.amaxNumber().floatValue()));
    }
  }
}
