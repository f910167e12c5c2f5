package org.dl4jebs.importer;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.dl4jebs.importer.internal.keras.KerasReader;
import org.dl4jebs.importer.internal.operations.Blueprint;
import org.dl4jebs.importer.internal.operations.Refusal;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.node.ArrayNode;
import org.nd4j.shade.jackson.databind.node.JsonNodeFactory;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/**
 * A damaged file is refused with a reason, or gives a network that runs. {@code -Debs.fuzz=N} tries
 * more files, and {@code -Debs.fuzz.seed=N} others.
 */
class KerasFuzzTest {
  private static final int[] NUMBERS = {
    0,
    1,
    1,
    2,
    2,
    3,
    4,
    5,
    7,
    -1,
    -1,
    -2,
    -4,
    64,
    8192,
    100_000,
    Integer.MAX_VALUE,
    Integer.MIN_VALUE
  };
  private static final double[] REALS = {0, -1, 0.3, 1e30, 1e300, 1e-300, 4e9};

  /** Larger networks are built, but take too long to run. */
  private static final long LARGEST_RUN = 20_000;

  private final List<String> models = KerasCases.models().collect(Collectors.toList());
  private final List<String> archives =
      models.stream().filter(name -> name.endsWith(".keras")).collect(Collectors.toList());

  /** The values that each key has in any of the files. */
  private final Map<String, List<JsonNode>> values = new TreeMap<>();

  private SplittableRandom random = new SplittableRandom(0);

  @Test
  void noFileGetsPastTheChecks(@TempDir Path folder) throws IOException {
    for (String archive : archives) {
      for (JsonNode node :
          containers(KerasCases.JSON.readTree(KerasCases.parts(archive).get("config.json")))) {
        node.fields()
            .forEachRemaining(
                f ->
                    values.computeIfAbsent(f.getKey(), key -> new ArrayList<>()).add(f.getValue()));
      }
    }
    int count =
        Integer.getInteger("ebs.fuzz", "true".equals(System.getenv("EBS_SLOW_TESTS")) ? 1000 : 100);
    int first = Integer.getInteger("ebs.fuzz.seed", 0);
    int opened = 0;
    Map<String, Integer> faults = new TreeMap<>();
    for (int seed = first; seed < first + count; seed++) {
      random = new SplittableRandom(seed);
      Path file = Files.write(folder.resolve("damaged.keras"), damaged());
      try {
        opened += opens(file) ? 1 : 0;
      } catch (RuntimeException | OutOfMemoryError | StackOverflowError e) {
        faults.putIfAbsent(e.getClass().getName() + " at " + place(e), seed);
      }
    }
    assertThat(faults).as("the faults, with their first seeds").isEmpty();
    assertThat(opened).isBetween(count / 20, count * 3 / 4);
  }

  private static String place(Throwable e) {
    return Arrays.stream(e.getStackTrace())
        .filter(frame -> frame.getClassName().matches("org\\.(dl4jebs|deeplearning4j).*"))
        .findFirst()
        .map(Object::toString)
        .orElse("");
  }

  private static boolean opens(Path file) throws IOException {
    ImportedModel model;
    try {
      model = ModelImport.read(file, ImportOptions.defaults());
    } catch (ModelImportException e) {
      if (e.getCause() instanceof RuntimeException && !(e.getCause() instanceof Refusal)) {
        throw (RuntimeException) e.getCause();
      }
      return false;
    }
    Blueprint blueprint = KerasReader.read(file, null);
    if (blueprint.inputs.size() == 1
        && blueprint.operations().stream().allMatch(x -> x.shape.size() <= LARGEST_RUN)) {
      model
          .network()
          .output(
              Nd4j.ones(
                  IntStream.concat(IntStream.of(2), Arrays.stream(model.inputShape())).toArray()));
    }
    return true;
  }

  private <T> T any(List<T> items) {
    return items.get(random.nextInt(items.size()));
  }

  private byte[] damaged() throws IOException {
    if (random.nextInt(3) > 0) {
      return KerasCases.edited(
          any(archives),
          model -> IntStream.range(0, random.nextInt(1, 3)).forEach(i -> damage(model)));
    }
    String name = any(models);
    if (!archives.contains(name) || random.nextInt(4) == 0) {
      return damaged(KerasCases.FILES.get(name));
    }
    Map<String, byte[]> parts = KerasCases.parts(name);
    parts.put("model.weights.h5", damaged(parts.get("model.weights.h5")));
    return KerasCases.zip(parts);
  }

  /** Most of an HDF5 file is padding, so it changes bytes at or just after one that is in use. */
  private byte[] damaged(byte[] original) {
    byte[] bytes = original.clone();
    for (int i = random.nextInt(1, 6); i > 0; i--) {
      int place = random.nextInt(bytes.length - 8);
      while (original[place] == 0 && place > 0) {
        place--;
      }
      if (random.nextInt(4) == 0) {
        // An address, copied from elsewhere, makes cycles.
        System.arraycopy(original, random.nextInt(bytes.length / 8) * 8, bytes, place / 8 * 8, 8);
      } else {
        bytes[place + random.nextInt(2) * random.nextInt(8)] = (byte) random.nextInt(256);
      }
    }
    return bytes;
  }

  /** Less those that no reader looks into. */
  private static List<JsonNode> containers(JsonNode node) {
    List<JsonNode> all = new ArrayList<>(node.isContainerNode() ? List.of(node) : List.of());
    if (node.isArray()) {
      node.forEach(item -> all.addAll(containers(item)));
    }
    node.fields()
        .forEachRemaining(
            field -> {
              if (!field.getKey().matches(".*initializer|optimizer|build_config|dtype")) {
                all.addAll(containers(field.getValue()));
              }
            });
    return all;
  }

  private void damage(JsonNode model) {
    JsonNode node = any(containers(model));
    if (node.isArray()) {
      ArrayNode list = (ArrayNode) node;
      int place = random.nextInt(list.size() + 1);
      JsonNode old = list.remove(place);
      if (random.nextInt(5) > 0) {
        list.insert(
            place, old != null && old.isTextual() ? any(model.findValues("name")) : value());
      }
      return;
    }
    List<String> keys = new ArrayList<>();
    node.fieldNames().forEachRemaining(keys::add);
    String key =
        any(keys.isEmpty() || random.nextInt(8) == 0 ? List.copyOf(values.keySet()) : keys);
    int choice = random.nextInt(6);
    if (choice == 0) {
      ((ObjectNode) node).remove(key);
    } else {
      ((ObjectNode) node)
          .set(
              key,
              choice < 3 || !values.containsKey(key) ? value() : any(values.get(key)).deepCopy());
    }
  }

  private JsonNode value() {
    int choice = random.nextInt(8);
    if (choice == 0) {
      return JsonNodeFactory.instance.numberNode(REALS[random.nextInt(REALS.length)]);
    } else if (choice == 1) {
      return JsonNodeFactory.instance.nullNode();
    } else if (choice == 2) {
      return any(any(List.copyOf(values.values()))).deepCopy();
    }
    return JsonNodeFactory.instance.numberNode(NUMBERS[random.nextInt(NUMBERS.length)]);
  }
}
