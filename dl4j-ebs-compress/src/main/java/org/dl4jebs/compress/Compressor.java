package org.dl4jebs.compress;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CancellationException;
import java.util.function.BooleanSupplier;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.deeplearning4j.nn.api.Model;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.BdOptions;
import org.dl4jebs.bd.ChannelOrder;
import org.dl4jebs.bd.Resize;
import org.dl4jebs.bd.ResizeFilter;
import org.dl4jebs.compress.internal.budget.Target;
import org.dl4jebs.compress.internal.data.InputShape;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.Wording;
import org.dl4jebs.compress.internal.model.InputOverrides;
import org.dl4jebs.compress.internal.model.ModelSource;
import org.dl4jebs.compress.internal.pipeline.Compression;
import org.dl4jebs.compress.internal.pipeline.Request;
import org.dl4jebs.compress.internal.result.Outcome;
import org.dl4jebs.search.Recipe;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;

/**
 * Compresses a trained network: checks it, searches its bitwidths, retrains it and packs it.
 *
 * <pre>{@code
 * Compressed small = Compressor.of(trained).data(ImageData.open(folder)).target("3bit").run();
 * small.writeTo(directory);
 * }</pre>
 *
 * <p>The float network is the teacher, so any head works and labels are optional. It is not
 * changed. Stages are compared on held-out training images, and the best is kept. What is not known
 * of how the images were prepared is found by trying the usual ways.
 *
 * <p>Each method sets one option and returns this object, which is for one thread.
 */
public final class Compressor {
  private final Request request;
  private final Map<String, Integer> epochs = new LinkedHashMap<>();
  private Recipe recipe = Recipe.defaults();
  private List<Target> targets = List.of();
  private List<Target> drop = List.of();
  private ProgressListener listener = progress -> {};
  private BooleanSupplier stop = () -> false;
  private @Nullable Path out;

  private Compressor(ModelSource model) {
    request = new Request(model, new InputOverrides());
    epochs.put("train.epochs", 0);
  }

  /**
   * Starts from a network in memory.
   *
   * @throws IllegalArgumentException unless it is an initialized {@code MultiLayerNetwork} or
   *     {@code ComputationGraph}
   */
  public static Compressor of(Model network) {
    return new Compressor(ModelSource.of(network));
  }

  /** Starts from a DL4J zip, an ONNX model or a Keras file. */
  public static Compressor of(Path file) {
    return new Compressor(ModelSource.of(file));
  }

  /** Starts from the path of a model file, or from {@code zoo:NAME}, which has random weights. */
  public static Compressor of(String model) {
    return new Compressor(ModelSource.parse(model));
  }

  /** The images that the model was trained on, or others like them. Required. */
  public Compressor data(ImageData data) {
    request.data = data.source;
    return this;
  }

  /** The same as {@code data(ImageData.of(train))}. */
  public Compressor data(DataSetIterator train) {
    return data(ImageData.of(train));
  }

  /**
   * The budget: {@code 3bit} (the cost of uniform 3 bits), {@code 6.7M} (FLOPs), {@code 25%} (of
   * the float cost), {@code 80KB} (the file) or {@code 0.2ms} (latency), or such limits joined by
   * {@code +}. Several targets give a model each. With no target, {@link #maxDrop} is 1.
   *
   * @throws IllegalArgumentException if one is not written like that
   */
  public Compressor target(String... targets) {
    this.targets = Stream.of(targets).map(Target::new).collect(Collectors.toList());
    return this;
  }

  /**
   * In place of a target: the smallest model whose worst output loses at most so many points on
   * held-out training images, allowing for the sampling error. Each {@link OutputKind} has its own
   * measure.
   *
   * @throws IllegalArgumentException unless it is from 0.01 to 50
   */
  public Compressor maxDrop(double points) {
    drop = List.of(Target.ofMaxDrop(points));
    return this;
  }

  /**
   * A score of your own for {@link #maxDrop} to respect, in place of the measures of the outputs.
   * Higher is better, and the drop is in its units. It is given the float model once, and then each
   * model that is tried, and must not close them. It brings its own data, and no sampling error is
   * allowed for.
   */
  public Compressor metric(ToDoubleFunction<BdModel> score) {
    request.metric = requireNonNull(score);
    return this;
  }

  /**
   * What the model's outputs mean: a kind for each, or one for all. By default they are inferred.
   */
  public Compressor outputKind(OutputKind... kinds) {
    request.outputKinds = List.of(kinds);
    return this;
  }

  /** The settings of conversion, search and retraining. */
  public Compressor recipe(Recipe recipe) {
    this.recipe = requireNonNull(recipe);
    return this;
  }

  /** In place of the recipe's. */
  public Compressor searchEpochs(int count) {
    epochs.put("search.epochs", count);
    return this;
  }

  /** In place of the recipe's. With 0, the best converted model is the result. */
  public Compressor retrainEpochs(int count) {
    epochs.put("retrain.epochs", count);
    return this;
  }

  /** Trains the float model on the labels first. The default is 0, whatever the recipe says. */
  public Compressor trainEpochs(int count) {
    epochs.put("train.epochs", count);
    return this;
  }

  /**
   * The size of one image, given in this order also for a channels-last network.
   *
   * @throws IllegalArgumentException if a size is not from 1 to 4,096
   */
  public Compressor inputShape(int channels, int height, int width) {
    request.input.shape = new InputShape(channels, height, width);
    return this;
  }

  /** The order of the model's colours. DataVec's image loader gives BGR. */
  public Compressor channelOrder(ChannelOrder order) {
    request.input.order = requireNonNull(order);
    return this;
  }

  /**
   * What is subtracted from pixels of 0 to 255: one value, or one for each of the model's channels.
   */
  public Compressor mean(float... values) {
    request.input.means = values.clone();
    return this;
  }

  /** What pixels are divided by after that; 255 gives the range 0 to 1. */
  public Compressor std(float... values) {
    request.input.deviations = values.clone();
    return this;
  }

  /** How images of another size were fitted to the model's input. */
  public Compressor resize(Resize resize) {
    request.input.resize = requireNonNull(resize);
    return this;
  }

  /** The filter that scaled them. */
  public Compressor resizeFilter(ResizeFilter filter) {
    request.input.filter = requireNonNull(filter);
    return this;
  }

  /** The default is {@link Augmentation#FLIP}. */
  public Compressor augment(Augmentation augmentation) {
    request.augmentation = requireNonNull(augmentation);
    return this;
  }

  /** Learns from another network, with the same input and outputs, in place of the float one. */
  public Compressor teacher(Model network) {
    request.teacher = ModelSource.of(network);
    return this;
  }

  /** As {@link #teacher(Model)}, from a file. */
  public Compressor teacher(Path file) {
    request.teacher = ModelSource.of(file);
    return this;
  }

  /** Another device's timings for a latency target, as {@code LatencyTable} writes them. */
  public Compressor latencyTable(Path file) {
    request.latencyTable = requireNonNull(file);
    return this;
  }

  /**
   * The bits of a first convolution that the plan leaves in float, in the packed model. By default
   * it gets 8, which is faster, unless held-out images show a loss.
   *
   * @throws IllegalArgumentException unless it is 8 or 32
   */
  public Compressor stemBits(int bits) {
    request.stemBits = Request.checkedStemBits(bits);
    return this;
  }

  /** The threads and kernel with which packed models are timed and run. */
  public Compressor engine(BdOptions options) {
    request.engine = requireNonNull(options);
    return this;
  }

  /** The seed of every random choice. The default is 1. */
  public Compressor seed(long seed) {
    request.seed = seed;
    return this;
  }

  /** Hears the progress of each task, and notes on what was chosen and why. */
  public Compressor progress(ProgressListener listener) {
    this.listener = requireNonNull(listener);
    return this;
  }

  /**
   * Asked often, by any thread. On true the run saves its checkpoint, if it keeps one, and stops.
   */
  public Compressor stopWhen(BooleanSupplier stop) {
    this.stop = requireNonNull(stop);
    return this;
  }

  /**
   * Keeps checkpoints in a directory, and writes the results there. It is checked before any work.
   */
  public Compressor out(Path directory) {
    out = requireNonNull(directory);
    return this;
  }

  /**
   * Goes on from the checkpoints in {@link #out}, or returns its finished result. Either must have
   * been made with the same model, data and settings.
   */
  public Compressor resume() {
    request.resume = true;
    return this;
  }

  /** Allows existing results and checkpoints to be replaced. */
  public Compressor overwrite() {
    request.overwrite = true;
    return this;
  }

  /** The time between checkpoints. The default is 10 seconds. */
  public Compressor checkpointInterval(Duration interval) {
    request.checkpointInterval = requireNonNull(interval);
    return this;
  }

  /**
   * Does the work. Read the result's {@link Compressed#warnings} before relying on it.
   *
   * @throws IOException if a file cannot be read or written
   * @throws IllegalArgumentException if the model, the data and the target do not fit together, or
   *     the model is near chance
   * @throws IllegalStateException if there is no data
   * @throws CancellationException if {@link #stopWhen} asked for it, or the thread was interrupted
   * @throws ArithmeticException if float training diverges, or any stage under a recipe that holds
   *     no images out
   */
  public Compressed run() throws IOException {
    if (request.resume && out == null) {
      throw new IllegalStateException(
          "There are no checkpoints to resume: call out(directory) too");
    }
    Messages messages = new Messages(listener, Wording.JAVA, stop);
    request.recipe = recipe;
    epochs.forEach((key, count) -> request.recipe = request.recipe.with(key, count));
    List<Target> asked =
        Stream.concat(targets.stream(), drop.stream()).collect(Collectors.toList());
    Outcome outcome = Compression.run(request, asked, out, messages);
    return new Compressed(outcome, out, request.files(), request.overwrite, messages.notes());
  }
}
