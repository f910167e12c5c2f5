package org.dl4jebs.benchmark.inference;

import java.io.IOException;
import java.nio.file.Path;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.util.ModelSerializer;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.BdOptions;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** A loaded model and a batch of images for it. */
interface Contender extends AutoCloseable {
  /** Takes the images from floats to scores. */
  float predict();

  /** How long its idle threads may go on spinning, which would slow the next contender. */
  default int spinMillis() {
    return 4;
  }

  @Override
  void close();

  /** Chooses the runtime by the file's extension. */
  static Contender open(Path file, int side, int batch, int threads, String kernel)
      throws IOException {
    float[] image = Models.image(side, batch);
    if (file.toString().endsWith(".onnx")) {
      return new OnnxContender(file, image, side, threads);
    }
    return file.toString().endsWith(".zip")
        ? stock(file, image, side, threads)
        : packed(file, image, threads, kernel);
  }

  private static Contender packed(Path file, float[] image, int threads, String kernel)
      throws IOException {
    BdModel model =
        BdModel.load(file, BdOptions.defaults().withThreads(threads).withKernel(kernel));
    float[] scores = new float[model.outputSize()];
    return new Contender() {
      @Override
      public float predict() {
        if (image.length > model.inputSize()) {
          return model.predictBatch(image)[0];
        }
        model.predict(image, scores);
        return scores[0];
      }

      @Override
      public void close() {
        model.close();
      }
    };
  }

  private static Contender stock(Path file, float[] image, int side, int threads)
      throws IOException {
    ComputationGraph net = ModelSerializer.restoreComputationGraph(file.toFile(), false);
    INDArray input = Nd4j.createFromArray(image).reshape(-1, 3, side, side);

    return new Contender() {
      @Override
      public float predict() {
        Nd4j.getEnvironment().setMaxThreads(threads);
        Nd4j.getEnvironment().setMaxMasterThreads(threads);
        Nd4j.factory().blas().setMaxThreads(threads);
        return net.outputSingle(input).getFloat(0);
      }

      @Override
      public void close() {
        net.close();
      }
    };
  }
}
