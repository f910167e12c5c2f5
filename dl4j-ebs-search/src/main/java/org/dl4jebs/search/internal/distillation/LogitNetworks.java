package org.dl4jebs.search.internal.distillation;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.BaseOutputLayer;
import org.deeplearning4j.nn.conf.layers.CenterLossOutputLayer;
import org.deeplearning4j.nn.conf.layers.CnnLossLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.RnnLossLayer;
import org.deeplearning4j.nn.conf.layers.objdetect.Yolo2OutputLayer;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.internal.network.FusedForms;
import org.dl4jebs.layers.internal.network.Head;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossMSE;
import org.nd4j.linalg.lossfunctions.impl.LossSparseMCXENT;

/** Copies of a network that put out logits where it has them, whatever its own loss is, if any. */
public final class LogitNetworks {
  private static final String LOSS_SUFFIX = "/loss";

  private LogitNetworks() {}

  /** For inference, on the fused path. */
  public static Network forInference(Network network) {
    Network.Rewrite fused = FusedForms.toFused();
    List<Head> heads = Head.of(network);
    return network.rebuild(
        new Network.Rewrite() {
          @Override
          public Layer layer(Node node, Layer config) {
            return fused.layer(node, withoutFinalActivation(node, config, heads));
          }

          @Override
          public GraphVertex vertex(Node node, GraphVertex config) {
            return fused.vertex(node, config);
          }
        },
        DataType.FLOAT);
  }

  /**
   * For training towards a teacher, and so without dropout, which the teacher's outputs lack.
   *
   * @param ranks of each batch of outputs
   */
  static Network forDistillation(Network network, List<LogitLoss> losses, List<Integer> ranks) {
    return withLosses(network, Head.of(network), losses, ranks, true);
  }

  /**
   * For training a classifier on one-hot labels, which is the network itself if its loss takes
   * them; the squared error of bare scores does not. Otherwise the copy has only the first output.
   */
  public static Network forLabels(Network network, long outputSize) {
    List<Head> heads = Head.of(network);
    Head head = heads.get(0);
    ILossFunction own = head.output().loss();
    boolean logits = head.kind() != Head.Kind.RAW && head.activatedIn().isEmpty();
    if (heads.size() == 1
        && outputSize > 1
        && own != null
        && !logits
        && !(head.kind() == Head.Kind.RAW && own instanceof LossMSE)
        && !(own instanceof LossSparseMCXENT)) {
      return network;
    }
    boolean sigmoid = outputSize == 1 || head.kind() == Head.Kind.SIGMOID;
    LogitLoss loss = new LogitLoss(sigmoid ? Head.Kind.SIGMOID : Head.Kind.SOFTMAX, 1, 1, true);
    return withLosses(network, List.of(head), List.of(loss), List.of(2), false);
  }

  private static Network withLosses(
      Network network,
      List<Head> heads,
      List<LogitLoss> losses,
      List<Integer> ranks,
      boolean noiseless) {
    Map<String, LogitLoss> replaced = new HashMap<>();
    Map<String, Optional<Layer>> outputs = new LinkedHashMap<>();
    for (int i = 0; i < heads.size(); i++) {
      Node output = heads.get(i).output();
      if (output.loss() == null) {
        Layer appended = lossLayer(heads.get(i), losses.get(i), ranks.get(i));
        appended.setLayerName(output.name() + LOSS_SUFFIX);
        outputs.put(output.name(), Optional.of(appended));
      } else {
        replaced.put(output.name(), losses.get(i));
        outputs.put(output.name(), Optional.empty());
      }
    }
    return network.rebuild(
        (node, config) -> {
          Layer layer = withoutFinalActivation(node, config, heads);
          if (noiseless) {
            layer = FusedForms.ifBatchNorm(layer);
            layer.setIDropout(null);
            if (layer instanceof BaseLayer) {
              ((BaseLayer) layer).setWeightNoise(null);
            }
          }
          LogitLoss loss = replaced.get(node.name());
          return node.withFreezing(loss == null ? layer : withLoss(layer, loss));
        },
        DataType.FLOAT,
        outputs);
  }

  private static Layer withoutFinalActivation(Node node, Layer config, List<Head> heads) {
    if (config instanceof Yolo2OutputLayer) {
      return new ActivationLayer.Builder()
          .name(node.name())
          .activation(new ActivationIdentity())
          .build();
    }
    if (heads.stream().anyMatch(head -> head.activatedIn().equals(Optional.of(node.name())))) {
      if (config instanceof ActivationLayer) {
        ((ActivationLayer) config).setActivationFn(new ActivationIdentity());
      } else if (config instanceof QuantizedWeightLayer) {
        ((QuantizedWeightLayer) config).setActivationFn(new ActivationIdentity());
      } else {
        ((BaseLayer) config).setActivationFn(new ActivationIdentity());
      }
    }
    return config;
  }

  private static Layer withLoss(Layer layer, LogitLoss loss) {
    if (layer instanceof CenterLossOutputLayer) {
      // Its second loss would take the targets for labels.
      CenterLossOutputLayer centred = (CenterLossOutputLayer) layer;
      return new OutputLayer.Builder(loss)
          .name(layer.getLayerName())
          .nIn(centred.getNIn())
          .nOut(centred.getNOut())
          .activation(centred.getActivationFn())
          .updater(centred.getIUpdater())
          .build();
    } else if (layer instanceof BaseOutputLayer) {
      ((BaseOutputLayer) layer).setLossFn(loss);
    } else if (layer instanceof LossLayer) {
      ((LossLayer) layer).setLossFn(loss);
    } else if (layer instanceof CnnLossLayer) {
      ((CnnLossLayer) layer).setLossFn(loss);
    } else {
      ((RnnLossLayer) layer).setLossFn(loss);
    }
    return layer;
  }

  private static Layer lossLayer(Head head, LogitLoss loss, int rank) {
    IActivation identity = new ActivationIdentity();
    switch (rank) {
      case 2:
        return new LossLayer.Builder(loss).activation(identity).build();
      case 3:
        return new RnnLossLayer.Builder(loss).activation(identity).build();
      case 4:
        CNN2DFormat format = head.channelAxis(rank) == 1 ? CNN2DFormat.NCHW : CNN2DFormat.NHWC;
        return new CnnLossLayer.Builder(loss).format(format).activation(identity).build();
      default:
        throw new IllegalArgumentException(
            "The output '"
                + head.output().name()
                + "' has "
                + rank
                + " dimensions, and only 2 to 4 can be trained: convert the network without"
                + " training");
    }
  }
}
