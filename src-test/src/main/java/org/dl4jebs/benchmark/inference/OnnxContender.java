package org.dl4jebs.benchmark.inference;

import ai.onnxruntime.OnnxTensor;
import ai.onnxruntime.OrtEnvironment;
import ai.onnxruntime.OrtException;
import ai.onnxruntime.OrtLoggingLevel;
import ai.onnxruntime.OrtSession;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.FloatBuffer;
import java.nio.file.Path;
import java.util.Map;
import org.dl4jebs.bd.internal.export.OnnxBuilder;

/** ONNX Runtime at its best: all optimizations, a fixed batch size, and an input bound once. */
final class OnnxContender implements Contender {
  private final OrtSession session;
  private final OnnxTensor input;
  private final Map<String, OnnxTensor> inputs;

  OnnxContender(Path file, float[] image, int side, int threads) throws IOException {
    OrtEnvironment environment = OrtEnvironment.getEnvironment();
    FloatBuffer pixels =
        ByteBuffer.allocateDirect(image.length * Float.BYTES)
            .order(ByteOrder.nativeOrder())
            .asFloatBuffer();
    int batch = image.length / (3 * side * side);
    try (OrtSession.SessionOptions options = options(threads, batch)) {
      session = environment.createSession(file.toString(), options);
      input =
          OnnxTensor.createTensor(
              environment, pixels.put(image).flip(), new long[] {batch, 3, side, side});
    } catch (OrtException e) {
      throw new IOException(e);
    }
    inputs = Map.of(OnnxBuilder.INPUT, input);
  }

  static OrtSession.SessionOptions options(int threads, int batch) throws OrtException {
    OrtEnvironment.getEnvironment().setTelemetry(false);
    OrtSession.SessionOptions options = new OrtSession.SessionOptions();
    options.setOptimizationLevel(OrtSession.SessionOptions.OptLevel.ALL_OPT);
    options.setIntraOpNumThreads(threads);
    options.setSymbolicDimensionValue("batch", batch);
    options.setSessionLogLevel(OrtLoggingLevel.ORT_LOGGING_LEVEL_ERROR);
    return options;
  }

  @Override
  public float predict() {
    try (OrtSession.Result result = session.run(inputs)) {
      return ((OnnxTensor) result.get(0)).getFloatBuffer().get(0);
    } catch (OrtException e) {
      throw new IllegalStateException(e);
    }
  }

  @Override
  public int spinMillis() {
    return 50;
  }

  @Override
  public void close() {
    try {
      input.close();
      session.close();
    } catch (OrtException e) {
      throw new IllegalStateException(e);
    }
  }
}
