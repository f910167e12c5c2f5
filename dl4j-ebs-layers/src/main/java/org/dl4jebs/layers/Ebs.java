package org.dl4jebs.layers;

import java.util.OptionalDouble;
import java.util.function.UnaryOperator;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.samediff.AbstractSameDiffLayer;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.dl4jebs.layers.internal.QuantizedConvolution;
import org.dl4jebs.layers.internal.network.FusedForms;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.nd4j.linalg.dataset.adapter.MultiDataSetIteratorAdapter;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;
import org.nd4j.linalg.learning.config.IUpdater;

/**
 * Converts trained networks, of either of DL4J's kinds.
 *
 * <pre>{@code
 * ComputationGraph searching = Ebs.convert(trained, trainData);
 * ComputationGraph fourBit = Ebs.convert(trained, trainData, Conversion.defaults().bits(Bits.of(4, 4)));
 * }</pre>
 */
public final class Ebs {
  private Ebs() {}

  /** As {@link #convert(Model, DataSetIterator, Conversion)} with the default settings. */
  public static <M extends Model> M convert(M net, DataSetIterator calibrationData) {
    return convert(net, calibrationData, Conversion.defaults());
  }

  /**
   * A float32 copy of the network with quantized layers in place of its convolutions and dense
   * layers, under the same names. At fixed bitwidths their weights are refitted to make up for the
   * rounding; otherwise they are the same. A separable convolution becomes two layers, of which the
   * first has {@code /depthwise} after its name, and a quantized output layer is followed by a loss
   * layer with {@code /loss} after its name. It has the original's iteration, epoch and updater
   * state, so training goes on where that stopped. The original is not changed. Layers that are
   * quantized already take the conversion's fixed bitwidths or plan, if it has them, and otherwise
   * stay as they are.
   *
   * @param calibrationData inputs as the network takes them, already normalized; the first few
   *     hundred set the clips and correct the batch norms, and their labels are not used
   * @throws IllegalArgumentException if the network has nothing to quantize, the data is empty, or
   *     the conversion names a layer that the network lacks
   * @throws java.util.concurrent.CancellationException soon after the thread is interrupted
   */
  public static <M extends Model> M convert(
      M net, DataSetIterator calibrationData, Conversion conversion) {
    return convert(net, new MultiDataSetIteratorAdapter(calibrationData), conversion);
  }

  /** The same for a graph with several inputs. */
  public static <M extends Model> M convert(
      M net, MultiDataSetIterator calibrationData, Conversion conversion) {
    return sameKind(net, new Converter(Network.of(net), conversion).convert(calibrationData));
  }

  /**
   * A copy of the network whose convolutions, dense layers and their usual neighbours run on the
   * fused CPU path, with the same parameters and results. A converted network has them already.
   */
  public static <M extends Model> M accelerate(M net) {
    return copy(net, FusedForms.toFused());
  }

  /** Undoes {@link #accelerate}: a float network's copy then opens without dl4j-ebs. */
  public static <M extends Model> M toStock(M net) {
    return copy(net, FusedForms.toStockKeepingGradients(Network.of(net)));
  }

  private static <M extends Model> M copy(M net, Network.Rewrite rewrite) {
    Network original = Network.of(net);
    Network copy = original.rebuild(rewrite);
    copy.continueFrom(original);
    return sameKind(net, copy);
  }

  /**
   * Applies DL4J's {@code TransferLearning} to a quantized network. Its {@code nOutReplace} and
   * {@code FineTuneConfiguration} know only stock layers, so the edit is given a copy with stock
   * ones. Those that keep their names get their bitwidths, clips and strengths back.
   *
   * <pre>{@code
   * ComputationGraph wider = Ebs.transferLearning(net, stock -> new TransferLearning.GraphBuilder(stock)
   *     .fineTuneConfiguration(settings).nOutReplace("conv", 128, WeightInit.RELU).build());
   * }</pre>
   *
   * @throws IllegalArgumentException if the edit puts weight noise on a quantized layer
   */
  public static <M extends Model> M transferLearning(M net, UnaryOperator<M> edit) {
    Network original = Network.of(net);
    M edited = edit.apply(sameKind(net, StandIns.inFloat(original)));
    return sameKind(net, StandIns.quantizedAgain(Network.of(edited), original));
  }

  /**
   * A layer's outputs or output channels, or 0 if it has no such setting. DL4J's own {@code
   * layerSize} gives 0 for a quantized layer.
   *
   * @throws IllegalArgumentException if there is no such layer
   */
  public static long layerSize(Model net, String layerName) {
    Layer layer = Network.of(net).node(layerName).config();
    if (layer instanceof QuantizedConvolution) {
      return ((QuantizedConvolution) layer).getNOut();
    }
    return layer instanceof FeedForwardLayer ? ((FeedForwardLayer) layer).getNOut() : 0;
  }

  /**
   * The rate of the next step for a layer's weights, if they have one. DL4J's own {@code
   * getLearningRate} gives null for a quantized layer.
   *
   * @throws IllegalArgumentException if there is no such layer
   */
  public static OptionalDouble getLearningRate(Model net, String layerName) {
    Layer layer = Network.of(net).node(layerName).config();
    if (layer == null) {
      return OptionalDouble.empty();
    }
    return layer.initializer().paramKeys(layer).stream()
        .limit(1)
        .map(layer::getUpdaterByParam)
        .filter(updater -> updater != null && updater.hasLearningRate())
        .mapToDouble(
            updater ->
                updater.getLearningRate(
                    BaseOptimizer.getIterationCount(net), BaseOptimizer.getEpochCount(net)))
        .findFirst();
  }

  @SuppressWarnings("unchecked") // Checked by the cast to the original's own class.
  private static <M extends Model> M sameKind(M original, Network copy) {
    if (!original.getClass().isInstance(copy.model())) {
      throw new IllegalArgumentException(
          "A "
              + original.getClass().getName()
              + " cannot be copied: pass a plain MultiLayerNetwork or ComputationGraph");
    }
    return (M) copy.model();
  }

  /**
   * Gives every layer that trains a copy of this updater, and starts the updater's state anew. A
   * network that has taken no step since it was converted or loaded also goes back to iteration and
   * epoch 0, so that the new updater's schedule starts at its beginning.
   */
  public static void setUpdater(Model net, IUpdater updater) {
    Network network = Network.of(net);
    for (Node node : network.nodes()) {
      if (node.config() instanceof BaseLayer && !node.isFrozen()) {
        ((BaseLayer) node.config()).setIUpdater(updater.clone());
        ((BaseLayer) node.config()).setBiasUpdater(null);
      } else if (node.config() instanceof AbstractSameDiffLayer && !node.isFrozen()) {
        ((AbstractSameDiffLayer) node.config()).setUpdater(updater.clone());
        ((AbstractSameDiffLayer) node.config()).setBiasUpdater(null);
      }
    }
    network.resetUpdater();
    if (net.gradient() == null) {
      network.setProgress(0, 0);
    }
  }

  /**
   * Sets the learning rate of every layer, keeping the updater's state. DL4J's own {@code
   * setLearningRate} passes over the quantized layers.
   */
  public static void setLearningRate(Model net, double rate) {
    for (Node node : Network.of(net).nodes()) {
      Layer layer = node.config();
      if (layer != null) {
        layer.initializer().paramKeys(layer).stream()
            .map(layer::getUpdaterByParam)
            .filter(updater -> updater != null && updater.hasLearningRate())
            .forEach(updater -> updater.setLrAndSchedule(rate, null));
      }
    }
  }
}
