package org.dl4jebs.export;

import static onnx.Onnx.ModelProto.parseFrom;
import static org.assertj.core.api.Assertions.assertThat;

import ai.onnxruntime.OnnxTensor;
import ai.onnxruntime.OrtEnvironment;
import ai.onnxruntime.OrtException;
import ai.onnxruntime.OrtSession;
import ai.onnxruntime.TensorInfo;
import java.io.IOException;
import java.nio.FloatBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.bytedeco.javacpp.BytePointer;
import org.bytedeco.javacpp.Loader;
import org.bytedeco.onnx.ModelProto;
import org.bytedeco.onnx.global.onnx;

/** ONNX Runtime, after ONNX's own checker. */
public final class Onnx {
  private Onnx() {}

  /** The first output. */
  public static float[] run(Path file, float[] pixels, int count) throws IOException, OrtException {
    return runAll(file, pixels, count).get("scores");
  }

  static Map<String, float[]> runAll(Path file, float[] pixels, int count)
      throws IOException, OrtException {
    check(file);
    OrtEnvironment environment = OrtEnvironment.getEnvironment();
    environment.setTelemetry(false);
    try (OrtSession.SessionOptions options = new OrtSession.SessionOptions()) {
      options.setIntraOpNumThreads(1);
      try (OrtSession session = environment.createSession(file.toString(), options)) {
        long[] shape = ((TensorInfo) session.getInputInfo().get("pixels").getInfo()).getShape();
        shape[0] = count;
        try (OnnxTensor input =
                OnnxTensor.createTensor(environment, FloatBuffer.wrap(pixels), shape);
            OrtSession.Result result = session.run(Map.of("pixels", input))) {
          Map<String, float[]> outputs = new LinkedHashMap<>();
          result.forEach(
              output ->
                  outputs.put(
                      output.getKey(), ((OnnxTensor) output.getValue()).getFloatBuffer().array()));
          return outputs;
        }
      }
    }
  }

  /** The operators that are left when ONNX Runtime has fused what it can. */
  static List<String> fusedOperators(Path file) throws IOException, OrtException {
    Path fused = file.resolveSibling("fused.onnx");
    try (OrtSession.SessionOptions options = new OrtSession.SessionOptions()) {
      options.setOptimizationLevel(OrtSession.SessionOptions.OptLevel.EXTENDED_OPT);
      options.setOptimizedModelFilePath(fused.toString());
      OrtEnvironment.getEnvironment().createSession(file.toString(), options).close();
    }
    return operators(fused);
  }

  static List<String> operators(Path file) throws IOException {
    return parseFrom(Files.readAllBytes(file)).getGraph().getNodeList().stream()
        .map(node -> node.getOpType().replace("Fused", ""))
        .collect(Collectors.toList());
  }

  /** ONNX's own checker, which throws. Its natives are on the class path on Linux x86-64 alone. */
  private static void check(Path file) throws IOException {
    if (Loader.getPlatform().equals("linux-x86_64")) {
      byte[] bytes = Files.readAllBytes(file);
      try (ModelProto model = new ModelProto();
          BytePointer data = new BytePointer(bytes)) {
        assertThat(onnx.ParseProtoFromBytes(model, data, bytes.length)).isTrue();
        onnx.check_model(model);
      }
    }
  }
}
