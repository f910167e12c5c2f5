package org.dl4jebs.importer;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.IntStream;
import onnx.Onnx.AttributeProto;
import onnx.Onnx.GraphProto;
import onnx.Onnx.ModelProto;
import onnx.Onnx.NodeProto;
import onnx.Onnx.TensorProto;
import org.dl4jebs.importer.internal.onnx.OnnxReader;
import org.dl4jebs.importer.internal.operations.Refusal;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.protobuf.ByteString;

/**
 * A damaged file is refused with a reason, or gives a network that runs. {@code -Debs.fuzz=N} tries
 * more files, and {@code -Debs.fuzz.seed=N} others.
 */
class OnnxFuzzTest {
  private static final long[] NUMBERS = {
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
    Integer.MIN_VALUE,
    1L << 32,
    Long.MAX_VALUE,
    Long.MIN_VALUE
  };
  private static final float[] REALS = {
    0, -1, 0.3f, 2, 1e30f, 1e-30f, Float.NaN, Float.NEGATIVE_INFINITY
  };

  /** Larger networks are built, but take too long to run. */
  private static final long LARGEST_RUN = 20_000;

  private final List<NodeProto> allNodes = new ArrayList<>();
  private SplittableRandom random = new SplittableRandom(0);

  @Test
  void noFileGetsPastTheChecks(@TempDir Path folder) throws IOException {
    OnnxCases.unpack(folder);
    List<ModelProto> models = new ArrayList<>();
    for (Map.Entry<String, byte[]> file : OnnxCases.files().entrySet()) {
      if (file.getKey().endsWith(".onnx")) {
        models.add(ModelProto.parseFrom(file.getValue()));
        allNodes.addAll(models.get(models.size() - 1).getGraph().getNodeList());
      }
    }
    int count = Integer.getInteger("ebs.fuzz", 400);
    int first = Integer.getInteger("ebs.fuzz.seed", 0);
    int opened = 0;
    Map<String, Integer> faults = new TreeMap<>();
    for (int seed = first; seed < first + count; seed++) {
      random = new SplittableRandom(seed);
      Path file = Files.write(folder.resolve("damaged.onnx"), damaged(any(models)));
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
      model = ModelImport.read(file, ImportOptions.defaults().withScalingApart(true));
    } catch (ModelImportException e) {
      if (e.getCause() instanceof RuntimeException && !(e.getCause() instanceof Refusal)) {
        throw (RuntimeException) e.getCause();
      }
      return false;
    }
    if (OnnxReader.read(file, null).operations().stream()
        .allMatch(x -> x.shape.size() <= LARGEST_RUN)) {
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

  private long number() {
    return NUMBERS[random.nextInt(NUMBERS.length)];
  }

  private byte[] damaged(ModelProto original) {
    if (random.nextInt(5) == 0) {
      byte[] bytes = original.toByteArray();
      for (int i = random.nextInt(1, 4); i > 0; i--) {
        bytes[random.nextInt(bytes.length)] = (byte) random.nextInt(256);
      }
      return random.nextInt(8) == 0 ? Arrays.copyOf(bytes, random.nextInt(bytes.length)) : bytes;
    }
    ModelProto.Builder model = original.toBuilder();
    for (int i = random.nextInt(1, 3); i > 0; i--) {
      GraphProto.Builder graph = model.getGraphBuilder();
      int choice = random.nextInt(12);
      if (choice == 0) {
        model.getOpsetImportBuilder(0).setVersion(random.nextInt(5, 25));
      } else if (choice == 1) {
        any(graph
                .getInputBuilder(0)
                .getTypeBuilder()
                .getTensorTypeBuilder()
                .getShapeBuilder()
                .getDimBuilderList())
            .setDimValue(number());
      } else if (choice == 2) {
        graph.addOutputBuilder().setName(anyTensor(graph));
      } else if (choice <= 5 && graph.getInitializerCount() > 0) {
        damage(any(graph.getInitializerBuilderList()));
      } else {
        damage(graph, any(graph.getNodeBuilderList()));
      }
    }
    return model.build().toByteArray();
  }

  private String anyTensor(GraphProto.Builder graph) {
    NodeProto node = any(graph.getNodeList());
    return any(
        random.nextBoolean() && node.getInputCount() > 0
            ? node.getInputList()
            : node.getOutputList());
  }

  private void damage(GraphProto.Builder graph, NodeProto.Builder node) {
    int choice = random.nextInt(8);
    NodeProto other = any(allNodes);
    if (choice == 0) {
      node.setOpType(other.getOpType()).clearAttribute().addAllAttribute(other.getAttributeList());
    } else if (choice == 1 && node.getInputCount() > 0) {
      node.setInput(random.nextInt(node.getInputCount()), anyTensor(graph));
    } else if (choice == 2) {
      node.addInput(random.nextBoolean() ? "" : anyTensor(graph));
    } else if (choice == 3 && node.getAttributeCount() > 0) {
      node.removeAttribute(random.nextInt(node.getAttributeCount()));
    } else if (node.getAttributeCount() > 0) {
      AttributeProto.Builder attribute = any(node.getAttributeBuilderList());
      attribute.setI(number()).setF(REALS[random.nextInt(REALS.length)]);
      if (attribute.hasT()) {
        damage(attribute.getTBuilder());
      } else if (attribute.getIntsCount() > 0 && random.nextInt(8) > 0) {
        attribute.setInts(random.nextInt(attribute.getIntsCount()), number());
      } else {
        attribute.addInts(number());
      }
    } else {
      node.setOpType(other.getOpType());
    }
  }

  private void damage(TensorProto.Builder tensor) {
    ByteBuffer data =
        ByteBuffer.wrap(tensor.getRawData().toByteArray()).order(ByteOrder.LITTLE_ENDIAN);
    int choice = random.nextInt(8);
    if (choice == 0) {
      tensor.setDataType(random.nextInt(24));
    } else if (choice == 1) {
      tensor.addDims(number());
    } else if (choice == 2) {
      tensor.clearDims().addDims(0).clearRawData();
    } else if (data.capacity() >= Long.BYTES
        && tensor.getDataType() == TensorProto.DataType.INT64_VALUE) {
      tensor.setRawData(
          ByteString.copyFrom(
              data.putLong(Long.BYTES * random.nextInt(data.capacity() / Long.BYTES), number())));
    } else if (data.capacity() >= Float.BYTES && choice < 6) {
      tensor.setRawData(
          ByteString.copyFrom(
              data.putFloat(
                  Float.BYTES * random.nextInt(data.capacity() / Float.BYTES),
                  REALS[random.nextInt(REALS.length)])));
    } else if (tensor.getDimsCount() > 0) {
      List<Long> sizes = new ArrayList<>(tensor.getDimsList());
      Collections.rotate(sizes, 1);
      tensor.clearDims().addAllDims(sizes);
    }
  }
}
