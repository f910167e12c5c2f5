package org.dl4jebs.layers;

import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.samediff.AbstractSameDiffLayer;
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
   * A float32 copy of the network with {@link EBSConv2D} layers in place of its convolutions, under
   * the same names and with the same weights. The original is not changed. Layers that are
   * quantized already take the conversion's fixed bitwidths or plan, if it has them, and otherwise
   * stay as they are.
   *
   * @param calibrationData inputs as the network takes them, already normalized; the first few
   *     hundred set the clips and correct the batch norms, and their labels are not used
   * @throws IllegalArgumentException if the network has nothing to quantize, the data is empty, or
   *     the conversion names a layer that the network lacks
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
   * A copy of the network whose convolutions, batch norms, ReLUs, adds and pooling run on the fused
   * CPU path, with the same parameters and results. A converted network has them already.
   */
  public static <M extends Model> M accelerate(M net) {
    return sameKind(net, Network.of(net).rebuild(FusedForms.toFused()));
  }

  /** Undoes {@link #accelerate}: a float network's copy then opens without dl4j-ebs. */
  public static <M extends Model> M toStock(M net) {
    return sameKind(net, Network.of(net).rebuild(FusedForms.toStock()));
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

  /** Gives every layer that trains a copy of this updater, and starts the updater's state anew. */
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
