package org.dl4jebs.bd;

import java.awt.image.BufferedImage;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import org.dl4jebs.bd.internal.engine.Backends;
import org.dl4jebs.bd.internal.engine.Engine;
import org.dl4jebs.bd.internal.format.ModelReader;
import org.dl4jebs.bd.internal.graph.Convolution;
import org.dl4jebs.bd.internal.graph.Curve;
import org.dl4jebs.bd.internal.graph.Graph;
import org.dl4jebs.bd.internal.graph.Limits;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.image.BufferedImages;
import org.dl4jebs.bd.internal.image.ClassScores;
import org.dl4jebs.bd.internal.image.Framing;
import org.dl4jebs.bd.internal.kernel.Step;

/**
 * A packed model, ready to run. It needs neither DL4J nor ND4J.
 *
 * <pre>{@code
 * try (BdModel model = BdModel.load(Path.of("model.ebs"))) {
 *   String name = model.classify(ImageIO.read(photo));
 *   float[] scores = model.predict(pixels);
 * }
 * }</pre>
 *
 * <p>Pixels are raw, as {@link #input} describes them, and scores are in the layout of the network
 * that was exported. Any number of threads may call one model at once.
 */
public final class BdModel implements AutoCloseable {
  private static final int MOST_PROFILE_RUNS = 100_000;

  private final InputFormat input;
  private final List<String> classNames;
  private final List<String> outputNames;
  private final List<BdLayer> layers;
  private final int threads;
  private final boolean endsInSigmoid;
  private final int outputChannels;
  private final Engine engine;

  BdModel(Graph graph, BdOptions options) {
    input = graph.input();
    classNames = graph.classNames;
    outputNames = graph.outputNames;
    Op output = graph.firstOutput();
    endsInSigmoid = output instanceof Curve && ((Curve) output).kind == Curve.Kind.SIGMOID;
    outputChannels = output.shape.channels;
    threads = options.threads();
    engine = new Engine(graph, Backends.named(options.kernel()), threads);
    List<BdLayer> found = new ArrayList<>();
    for (Step step : engine.steps()) {
      if (step.node instanceof Convolution) {
        found.add(new BdLayer((Convolution) step.node, step.kernel));
      }
    }
    layers = List.copyOf(found);
  }

  /**
   * Reads an {@code .ebs} file.
   *
   * @throws ModelFormatException if it is not one, is damaged, or needs a newer version
   */
  public static BdModel load(Path file) throws IOException {
    return load(file, BdOptions.defaults());
  }

  /**
   * Opens a packed model.
   *
   * @throws ModelFormatException if the file is damaged, from a newer release or not an {@code
   *     .ebs} file
   * @throws IllegalArgumentException if this machine lacks the kernel that the options name
   */
  public static BdModel load(Path file, BdOptions options) throws IOException {
    Graph graph = ModelReader.read(file);
    try {
      return new BdModel(graph, options);
    } catch (IllegalArgumentException e) {
      throw new ModelFormatException(
          file
              + " is too large for the engine: "
              + e.getMessage()
              + ". Export it for a smaller input, or give the Java kernel more heap.");
    }
  }

  /** The kernels that this machine can run, for {@link BdOptions#withKernel}. */
  public static List<String> availableKernels() {
    return Backends.availableKernels();
  }

  /**
   * Scores one example.
   *
   * @throws IllegalArgumentException unless there are {@link #inputSize} finite values
   * @throws IllegalStateException if the model is closed
   */
  public float[] predict(float[] pixels) {
    float[] scores = new float[outputSize()];
    predict(pixels, scores);
    return scores;
  }

  /**
   * Scores an image of any size and type, prepared as the model's training images were. A model
   * with no channel order gets RGB.
   *
   * @throws IllegalArgumentException if the model does not take images
   */
  public float[] predict(BufferedImage image) {
    Objects.requireNonNull(
        image, "The image is null, as ImageIO.read leaves a format that it does not know");
    return predict(new Framing(input).pixels(BufferedImages.toPlanes(image)));
  }

  /**
   * The name of an image's likeliest class, or its number if the model has no names.
   *
   * @throws IllegalArgumentException if the model does not take images
   * @throws IllegalStateException if its output is a map, and not a score for each class
   */
  public String classify(BufferedImage image) {
    if (outputChannels < outputSize()) {
      throw new IllegalStateException(
          "The model's output is a map, not a score for each class. Use predict.");
    }
    float[] scores = predict(image);
    scores = scores.length == 1 ? ClassScores.ofSingleOutputs(scores, endsInSigmoid) : scores;
    int best = ClassScores.best(scores, 0, scores.length);
    return best < classNames.size() ? classNames.get(best) : Integer.toString(best);
  }

  /**
   * Whether the last step is a sigmoid, so that a single output is the second class's probability.
   */
  public boolean endsInSigmoid() {
    return endsInSigmoid;
  }

  /**
   * Scores one example into {@code scores}, without allocating.
   *
   * @throws IllegalArgumentException if an array has the wrong length, or a pixel is not finite
   * @throws IllegalStateException if the model is closed
   */
  public void predict(float[] pixels, float[] scores) {
    if (pixels.length != inputSize()) {
      throw wrongSize(pixels, "");
    }
    if (scores.length != outputSize()) {
      throw new IllegalArgumentException(
          "The model gives " + outputSize() + " scores, but the array holds " + scores.length);
    }
    engine.run(pixels, scores, 1);
  }

  /**
   * Scores examples that lie one after another, and returns their scores likewise.
   *
   * @throws IllegalArgumentException unless the array holds a whole number of examples, all finite
   */
  public float[] predictBatch(float[] pixels) {
    if (pixels.length % inputSize() != 0) {
      throw wrongSize(pixels, " per example");
    }
    int count = pixels.length / inputSize();
    long size = (long) count * outputSize();
    float[] scores = new float[Limits.within("The size of the batch's output", size, 0, 1 << 30)];
    engine.run(pixels, scores, count);
    return scores;
  }

  /**
   * Every output for one example, by its name in the network and in the network's order. The other
   * methods give the first output. A file with one output names it after its last step.
   *
   * @throws IllegalArgumentException unless there are {@link #inputSize} finite values
   */
  public Map<String, float[]> predictAll(float[] pixels) {
    if (pixels.length != inputSize()) {
      throw wrongSize(pixels, "");
    }
    float[][] values = new float[outputNames.size()][];
    Arrays.setAll(values, output -> new float[engine.outputSize(output)]);
    engine.run(pixels, values[0], Arrays.copyOfRange(values, 1, values.length), 1);
    Map<String, float[]> outputs = new LinkedHashMap<>();
    outputNames.forEach(name -> outputs.put(name, values[outputs.size()]));
    return outputs;
  }

  private IllegalArgumentException wrongSize(float[] pixels, String unit) {
    return new IllegalArgumentException(
        "The model takes "
            + input
            + ", which is "
            + inputSize()
            + " values"
            + unit
            + ", but got "
            + pixels.length);
  }

  /**
   * Times each step over {@code runs} predictions at batch 1. Warm the model up first.
   *
   * @throws IllegalArgumentException if the number of runs is out of range
   */
  public List<StepTime> profile(int runs) {
    double[] millis =
        engine.profile(Limits.within("The number of runs", runs, 1, MOST_PROFILE_RUNS));
    List<StepTime> times = new ArrayList<>();
    for (int i = 0; i < millis.length; i++) {
      times.add(new StepTime(engine.steps().get(i), millis[i]));
    }
    return List.copyOf(times);
  }

  public InputFormat input() {
    return input;
  }

  public int inputSize() {
    return engine.inputSize();
  }

  public int outputSize() {
    return engine.outputSize(0);
  }

  /** Less than {@link #outputSize} if the output is a map, with so many values at each position. */
  public int outputChannels() {
    return outputChannels;
  }

  /** In the order of the scores; empty if the model was exported without them. */
  public List<String> classNames() {
    return classNames;
  }

  /** The convolutions and dense layers, in running order. */
  public List<BdLayer> layers() {
    return layers;
  }

  public int threads() {
    return threads;
  }

  /** The kernel that does the most multiply-adds. */
  public String kernel() {
    Map<String, Long> work = new TreeMap<>();
    layers.forEach(layer -> work.merge(layer.kernel(), layer.macs(), Long::sum));
    return work.entrySet().stream()
        .max(Map.Entry.comparingByValue())
        .map(Map.Entry::getKey)
        .orElse("none");
  }

  /** Frees the model's memory and threads once the predictions under way have ended. */
  @Override
  public void close() {
    engine.close();
  }
}
