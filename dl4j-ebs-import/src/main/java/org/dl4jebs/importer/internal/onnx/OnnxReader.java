package org.dl4jebs.importer.internal.onnx;

import static java.util.Objects.requireNonNull;
import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import onnx.Onnx.GraphProto;
import onnx.Onnx.ModelProto;
import onnx.Onnx.OperatorSetIdProto;
import org.dl4jebs.importer.internal.operations.Blueprint;
import org.dl4jebs.importer.internal.operations.Input;
import org.dl4jebs.importer.internal.operations.Limits;
import org.dl4jebs.importer.internal.operations.Operation;
import org.dl4jebs.importer.internal.operations.Rearrangement;
import org.dl4jebs.importer.internal.operations.Refusal;
import org.dl4jebs.importer.internal.operations.Scale;
import org.dl4jebs.importer.internal.operations.Shape;
import org.dl4jebs.importer.internal.operations.View;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.protobuf.InvalidProtocolBufferException;

/** Reads an ONNX file. */
public final class OnnxReader {
  /** Before this, arithmetic broadcast by other rules. */
  private static final int OLDEST_OPSET = 7;

  /** Later opsets are read too: a new attribute or operator is refused by name. */
  private static final int ANY_OPSET = 1000;

  private static final List<Integer> OTHER_SIDES = List.of(32, 28, 256, 128, 64, 96, 48, 299);

  private final Path folder;
  private final ModelProto model;
  private final DeclaredInput declared;
  private final int opset;

  private OnnxReader(Path file, ModelProto model) {
    this.folder = requireNonNull(file.toAbsolutePath().getParent());
    this.model = model;
    declared = new DeclaredInput(model.getGraph());
    long version =
        model.getOpsetImportList().stream()
            .filter(set -> isStandard(set.getDomain()))
            .mapToLong(OperatorSetIdProto::getVersion)
            .max()
            .orElse(0);
    opset = Limits.inRange("the model's opset", version, OLDEST_OPSET, ANY_OPSET);
  }

  /** Whether a file starts as ONNX's writers start it: a small version, then a later field. */
  public static boolean startsLikeOnnx(byte[] head) {
    return head.length > 2
        && head[0] == 0x08
        && head[1] > 0
        && head[1] < 64
        && Set.of(0x12, 0x1a, 0x22, 0x28, 0x32, 0x3a, 0x42).contains((int) head[2]);
  }

  /** The size, a height and a width, replaces the file's. */
  public static Blueprint read(Path file, int @Nullable [] size) throws IOException {
    ModelProto model = parse(file);
    Advice.refuseQuantized(model.getGraph());
    try {
      return new OnnxReader(file, model).read(size);
    } catch (Refusal refusal) {
      throw Advice.explained(refusal, model.getGraph());
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  private static ModelProto parse(Path file) throws IOException {
    // The file's bytes and the weights made from them are in memory together.
    new Limits().take(Files.size(file) / Float.BYTES);
    try (InputStream in = Files.newInputStream(file)) {
      ModelProto model = ModelProto.parseFrom(in);
      if (model.hasGraph() && model.getOpsetImportCount() > 0) {
        return model;
      }
    } catch (InvalidProtocolBufferException e) {
      // Refused below.
    }
    throw new Refusal("it is not an ONNX model, or is damaged or cut short", "Get it again.");
  }

  static boolean isStandard(String domain) {
    return domain.isEmpty() || domain.equals("ai.onnx");
  }

  private Blueprint read(int @Nullable [] size) {
    try {
      return readAt(size);
    } catch (Refusal refusal) {
      // Exporters call a size free even where a dense layer fits only one.
      for (int side : size == null && declared.hasFreeSize() ? OTHER_SIDES : List.<Integer>of()) {
        try {
          return readAt(new int[] {side, side});
        } catch (Refusal again) {
          refusal.addSuppressed(again);
        }
      }
      throw refusal;
    }
  }

  private Blueprint readAt(int @Nullable [] size) {
    Blueprint first = read(declared.shape(size), declared.channelsLast);
    Input input = first.inputs.get(0);
    // A row that the model makes an image of is that image.
    for (Operation step : input.shape.isImage ? List.<Operation>of() : first.operations()) {
      if (step instanceof Rearrangement && step.shape.isImage) {
        return read(step.shape, ((Rearrangement) step).order.length > 1);
      } else if (!(step instanceof Input || step instanceof Scale)) {
        break;
      }
    }
    return first;
  }

  private Blueprint read(Shape shape, boolean channelsLast) {
    GraphProto graph = model.getGraph();
    Input input = new Input(LayerNames.plain(declared.name), shape);
    Evaluation evaluation =
        new Evaluation(opset, channelsLast, declared.batch(), new StoredTensors(folder));
    evaluation.setInput(declared.name, declared.signal(input, channelsLast), declared.isInteger);
    List<Tensor> results = evaluation.run(graph);
    List<Operation> outputs = new ArrayList<>();
    List<String> outputNames = new ArrayList<>();
    for (int i = 0; i < results.size(); i++) {
      String name = graph.getOutput(i).getName();
      require(
          results.get(i) instanceof Signal,
          "the output '" + name + "' does not depend on the image");
      outputNames.add(LayerNames.plain(name));
      outputs.add(output(outputNames.get(i) + "_moved", (Signal) results.get(i), channelsLast));
    }
    List<String> names = ClassNames.of(model);
    return new Blueprint(
        List.of(input),
        outputs,
        channelsLast,
        declared.hasFreeSize(),
        names,
        Set.of(),
        Set.of(),
        outputNames,
        List.of());
  }

  /**
   * DL4J gives rows and images, so other tensors come out as images with the same values in order.
   */
  private static Operation output(String name, Signal result, boolean channelsLast) {
    int[] sizes =
        result.rank() > 0 && result.sizes[0] == 1
            ? Arrays.copyOfRange(result.sizes, 1, result.rank())
            : result.sizes;
    View view = result.view();
    if (sizes.length < 2) {
      return Channels.as(name, view, Shape.row(result.count()));
    }
    int rows = sizes[sizes.length - 2];
    int columns = sizes[sizes.length - 1];
    View image =
        sizes.length == 2 && channelsLast
            ? view.reshape(rows, columns, 1)
            : view.reshape(-1, rows, columns);
    return image.operation(name, channelsLast);
  }
}
