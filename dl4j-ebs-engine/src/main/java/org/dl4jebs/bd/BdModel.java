package org.dl4jebs.bd;

import java.awt.image.BufferedImage;
import java.io.IOException;
import java.io.InputStream;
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
import org.dl4jebs.bd.internal.graph.Graph;
import org.dl4jebs.bd.internal.graph.Limits;
import org.dl4jebs.bd.internal.image.BufferedImages;
import org.dl4jebs.bd.internal.image.Framing;
import org.dl4jebs.bd.internal.image.ImageFile;
import org.dl4jebs.bd.internal.kernel.Step;

/**
 * A packed model, ready to run. It needs neither DL4J nor ND4J.
 *
 * <pre>{@code
 * try (BdModel model = BdModel.load(Path.of("model.ebs"))) {
 *   List<ClassScore> likeliest = model.run(Path.of("photo.jpg")).top(3);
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
  private final List<BdOutput> outputs;
  private final List<BdLayer> layers;
  private final int threads;
  private final Engine engine;

  BdModel(Graph graph, BdOptions options) {
    input = graph.input();
    classNames = graph.classNames;
    BdOutput[] each = new BdOutput[graph.outputs.size()];
    Arrays.setAll(
        each,
        i -> new BdOutput(graph.outputNames.get(i), graph.outputs.get(i), input.channelsLast()));
    outputs = List.of(each);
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
    return compile(ModelReader.read(file), file.toString(), options);
  }

  /**
   * Reads an {@code .ebs} file from a stream, such as a resource in a jar, and leaves it open.
   *
   * @throws ModelFormatException if it is not one, is damaged, or needs a newer version
   */
  public static BdModel load(InputStream stream) throws IOException {
    return load(stream, BdOptions.defaults());
  }

  /** As {@link #load(InputStream)}, with options as for {@link #load(Path, BdOptions)}. */
  public static BdModel load(InputStream stream, BdOptions options) throws IOException {
    Objects.requireNonNull(
        stream, "The stream is null, as getResourceAsStream leaves a name that it does not find");
    return compile(ModelReader.read(stream), "The model", options);
  }

  private static BdModel compile(Graph graph, String name, BdOptions options)
      throws ModelFormatException {
    try {
      return new BdModel(graph, options);
    } catch (IllegalArgumentException e) {
      throw new ModelFormatException(
          name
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
    return predict(pixels(image));
  }

  /**
   * Every answer for an image file, which is decoded and prepared as the model's training images
   * were: turned upright, laid over white, scaled and cropped. JPEG, PNG, BMP, GIF and TIFF are
   * told by their content. WebP needs an ImageIO plugin.
   *
   * @throws ImageFormatException if it is in another format, is damaged or cut short, or has over
   *     128 MB, 32,768 pixels a side or 250 million pixels
   * @throws IllegalArgumentException if the model does not take images
   */
  public Prediction run(Path image) throws IOException {
    return run(ImageFile.read(image), image.toString());
  }

  /** As {@link #run(Path)}, for the bytes of an image file. */
  public Prediction run(byte[] image) throws ImageFormatException {
    return run(image, ImageFile.UNNAMED);
  }

  /** As {@link #run(Path)}. The stream is read to its end, or to the limit, and left open. */
  public Prediction run(InputStream image) throws IOException {
    return run(ImageFile.read(image));
  }

  /** As {@link #run(Path)}, for an image that is decoded and upright already. */
  public Prediction run(BufferedImage image) {
    return new Prediction(outputs, classNames, predictAll(pixels(image)));
  }

  private Prediction run(byte[] file, String name) throws ImageFormatException {
    Framing framing = new Framing(input);
    float[] pixels = framing.pixels(ImageFile.decode(file, name, input.resizeFilter()));
    return new Prediction(outputs, classNames, predictAll(pixels));
  }

  private float[] pixels(BufferedImage image) {
    Objects.requireNonNull(
        image, "The image is null, as ImageIO.read leaves a format that it does not know");
    return new Framing(input).pixels(BufferedImages.toPlanes(image));
  }

  /**
   * The name of an image file's likeliest class, or its number if the model has no names. The file
   * is read as by {@link #run(Path)}.
   *
   * @throws IllegalStateException if the model's output is a map, and not a score for each class
   */
  public String classify(Path image) throws IOException {
    return run(image).top(1).get(0).name();
  }

  /**
   * As {@link #classify(Path)}, for an image that is decoded and upright already.
   *
   * @throws IllegalArgumentException if the model does not take images
   */
  public String classify(BufferedImage image) {
    return run(image).top(1).get(0).name();
  }

  /**
   * Whether the last step is a sigmoid, so that a single output is the second class's probability.
   */
  public boolean endsInSigmoid() {
    return outputs.get(0).activation() == BdOutput.Activation.SIGMOID;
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
    int count = countExamples(pixels);
    float[] scores = room(0, count);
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
    return predictAllBatch(pixels);
  }

  /**
   * As {@link #predictAll}, for examples that lie one after another as in {@link #predictBatch}.
   */
  public Map<String, float[]> predictAllBatch(float[] pixels) {
    int count = countExamples(pixels);
    float[][] values = new float[outputs.size()][];
    Arrays.setAll(values, output -> room(output, count));
    engine.run(pixels, values[0], Arrays.copyOfRange(values, 1, values.length), count);
    Map<String, float[]> named = new LinkedHashMap<>();
    outputs.forEach(output -> named.put(output.name(), values[named.size()]));
    return named;
  }

  private int countExamples(float[] pixels) {
    if (pixels.length % inputSize() != 0) {
      throw wrongSize(pixels, " per example");
    }
    return pixels.length / inputSize();
  }

  private float[] room(int output, int count) {
    long size = (long) count * engine.outputSize(output);
    return new float[Limits.within("The size of the batch's output", size, 0, 1 << 30)];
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
    return outputs.get(0).channels();
  }

  /** The name and shape of every output, in the network's order. */
  public List<BdOutput> outputs() {
    return outputs;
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
