package org.dl4jebs.layers.internal.network;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.updater.BaseMultiLayerUpdater;
import org.deeplearning4j.nn.updater.UpdaterBlock;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.QuantizedWindowLayer;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.learning.config.AdaDelta;

/**
 * Moves an updater's state between networks, parameter by parameter. DL4J keeps it in blocks of
 * neighbouring parameters: all their first moments, then all their second moments, and so on.
 */
final class UpdaterStates {
  private UpdaterStates() {}

  static void copy(Network from, Network to) {
    BaseMultiLayerUpdater<?> source = from.updater(false);
    if (source == null || source.getStateViewArray() == null) {
      return;
    }
    Map<String, Layer> layers = new HashMap<>();
    to.nodesOf(Layer.class).forEach(node -> layers.put(node.name(), requireNonNull(node.config())));
    Map<List<String>, List<INDArray>> old = byParameter(from, source);
    byParameter(to, requireNonNull(to.updater(true)))
        .forEach(
            (key, moments) -> {
              List<INDArray> same = old.get(key);
              Layer layer = layers.get(key.get(0));
              List<INDArray> ofWeights = old.get(List.of(key.get(0), key.get(1), "W"));
              for (int i = 0; i < moments.size(); i++) {
                if (same != null && same.get(i).length() == moments.get(i).length()) {
                  moments.get(i).assign(same.get(i).castTo(to.dataType()));
                  if (key.get(2).equals(Params.WEIGHTS) && layer instanceof QuantizedWeightLayer) {
                    adapt(
                        moments.get(i),
                        from.node(key.get(0)),
                        (QuantizedWeightLayer) layer,
                        i == 0);
                  }
                } else if (ofWeights != null
                    && i > 0
                    && !key.get(1).equals(AdaDelta.class.getName())) {
                  // A new clip. From zero, late in training, Adam's steps would be several times
                  // its rate.
                  moments.get(i).assign(ofWeights.get(i).sumNumber());
                }
              }
            });
  }

  /**
   * Follows the weights into their quantized layer's order. Momentum must not revive pruned ones.
   */
  private static void adapt(
      INDArray moment, Node before, QuantizedWeightLayer layer, boolean first) {
    if (before.config() instanceof QuantizedWeightLayer
        || !(layer.isPruned() || layer instanceof QuantizedWindowLayer)) {
      return;
    }
    float[] values =
        WeightLayers.outputsFirst(requireNonNull(before.config()), Tensors.toFloats(moment));
    float[] weights = WeightLayers.read(before);
    for (int i = 0; first && layer.isPruned() && i < values.length; i++) {
      values[i] = weights[i] == 0 ? 0 : values[i];
    }
    Tensors.assign(moment, values);
  }

  /** Views of each moment, by layer, kind of updater and parameter. */
  private static Map<List<String>, List<INDArray>> byParameter(
      Network network, BaseMultiLayerUpdater<?> updater) {
    IdentityHashMap<Object, String> names = new IdentityHashMap<>();
    network
        .nodesOf(Layer.class)
        .forEach(node -> names.put(node.runtime().getConfig(), node.name()));
    Map<List<String>, List<INDArray>> views = new HashMap<>();
    for (UpdaterBlock block : updater.getUpdaterBlocks()) {
      INDArray state = block.getUpdaterView();
      int length = block.getParamOffsetEnd() - block.getParamOffsetStart();
      for (UpdaterBlock.ParamState param : block.getLayersAndVariablesInBlock()) {
        String layer = names.get(param.getLayer().getConfig());
        if (state != null && layer != null) {
          List<INDArray> moments = new ArrayList<>();
          int size = param.getParamOffsetEnd() - param.getParamOffsetStart();
          for (long start = startInBlock(network, block, param);
              moments.size() < state.length() / length;
              start += length) {
            moments.add(
                state.reshape(state.length()).get(NDArrayIndex.interval(start, start + size)));
          }
          views.put(
              List.of(
                  layer,
                  block.getGradientUpdater().getConfig().getClass().getName(),
                  param.getParamName()),
              moments);
        }
      }
    }
    return views;
  }

  /** A depthwise layer lists its weights before its bias, but keeps them after it. */
  private static long startInBlock(
      Network network, UpdaterBlock block, UpdaterBlock.ParamState param) {
    INDArray values = param.getLayer().paramTable(false).get(param.getParamName());
    int listed = param.getParamOffsetStart() - block.getParamOffsetStart();
    long kept =
        values == null
            ? -1
            : values.offset() - network.model().params().offset() - block.getParamOffsetStart();
    int room =
        block.getParamOffsetEnd()
            - block.getParamOffsetStart()
            - (param.getParamOffsetEnd() - param.getParamOffsetStart());
    return kept >= 0 && kept <= room ? kept : listed;
  }
}
