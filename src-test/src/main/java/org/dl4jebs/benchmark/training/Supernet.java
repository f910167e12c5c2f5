package org.dl4jebs.benchmark.training;

import static java.util.Objects.requireNonNull;

import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.StackVertex;
import org.deeplearning4j.nn.conf.graph.UnstackVertex;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jebs.layers.EBSActivation;
import org.dl4jebs.layers.EBSConv2D;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.learning.config.Nesterovs;

/**
 * The DNAS baseline: in each quantized layer a copy of the weights for every candidate, and a
 * convolution for every pair of candidates. It is made of the fused layers and mixes evenly, with
 * no strengths to learn, so a real DNAS would cost more.
 */
final class Supernet {
  private Supernet() {}

  /** Expands the convolutions that a converted network has quantized. */
  static ComputationGraph of(ComputationGraph converted, int[] candidates) {
    Network network = Network.of(converted);
    ComputationGraphConfiguration.GraphBuilder graph =
        new NeuralNetConfiguration.Builder()
            .updater(new Nesterovs(0.01))
            .activation(Activation.IDENTITY)
            .graphBuilder()
            .addInputs(network.inputNames())
            .setOutputs(network.outputNames().get(0));
    for (Node node : network.nodes()) {
      String[] inputs = node.inputs().toArray(String[]::new);
      Layer layer = node.config();
      if (layer instanceof EBSConv2D) {
        expand(graph, (EBSConv2D) layer, inputs[0], candidates);
      } else if (layer != null) {
        graph.addLayer(node.name(), layer.clone(), inputs);
      } else {
        graph.addVertex(node.name(), requireNonNull(node.vertex()).clone(), inputs);
      }
    }
    ComputationGraph supernet = new ComputationGraph(graph.build());
    supernet.init();
    return supernet;
  }

  /** DL4J cannot share weights, so each copy meets all quantized inputs as one stacked batch. */
  private static void expand(
      ComputationGraphConfiguration.GraphBuilder graph,
      EBSConv2D layer,
      String input,
      int[] candidates) {
    String name = layer.getLayerName();
    String[] quantized = new String[candidates.length];
    String[] convolved = new String[candidates.length];
    String[] parts = new String[candidates.length];
    for (int i = 0; i < candidates.length; i++) {
      quantized[i] = name + "-a" + i;
      convolved[i] = name + "-w" + i;
      parts[i] = name + "-part" + i;
      graph.addLayer(quantized[i], new EBSActivation.Builder().bits(candidates[i]).build(), input);
      graph.addLayer(
          convolved[i],
          new EBSConv2D.Builder(layer.getKernelSize(), layer.getStride(), layer.getPadding())
              .convolutionMode(layer.getConvolutionMode())
              .nIn(layer.getNIn())
              .nOut(layer.getNOut())
              .hasBias(false)
              .bits(candidates[i], 8)
              .build(),
          name + "-inputs");
      graph.addVertex(parts[i], new UnstackVertex(i, candidates.length), name + "-outputs");
    }
    graph.addVertex(name + "-inputs", new StackVertex(), quantized);
    graph.addVertex(
        name + "-outputs", new ElementWiseVertex(ElementWiseVertex.Op.Average), convolved);
    graph.addVertex(name, new ElementWiseVertex(ElementWiseVertex.Op.Average), parts);
  }
}
