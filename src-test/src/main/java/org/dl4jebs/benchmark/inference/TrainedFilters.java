package org.dl4jebs.benchmark.inference;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.util.ModelSerializer;
import org.dl4jebs.layers.internal.network.Network;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * A trained network's 3x3 filters, lent to networks of other shapes. Their taps often share a sign,
 * as random ones do not, and so overflow more easily in Winograd's transform.
 */
final class TrainedFilters {
  private static final int SIDE = 3;

  /** Each output channel's weights. */
  private final List<float[]> filters = new ArrayList<>();

  TrainedFilters(Path graphZip) throws IOException {
    for (INDArray weights :
        weights(ModelSerializer.restoreComputationGraph(graphZip.toFile(), false))) {
      float[] values = weights.dup('c').data().asFloat();
      int size = values.length / (int) weights.size(0);
      for (int start = 0; start < values.length; start += size) {
        float[] filter = Arrays.copyOfRange(values, start, start + size);
        if (magnitude(filter) > 0) {
          filters.add(filter);
        }
      }
    }
    if (filters.isEmpty()) {
      throw new IOException(graphZip + " has no 3x3 convolution. Give a model such as a ResNet.");
    }
  }

  /** Each output channel gets one filter, repeated over its inputs, at its layer's magnitude. */
  void lendTo(ComputationGraph net) {
    Random random = new Random(0);
    for (INDArray weights : weights(net)) {
      float[] values = weights.dup('c').data().asFloat();
      double wanted = magnitude(values);
      int size = values.length / (int) weights.size(0);
      for (int start = 0; start < values.length; start += size) {
        float[] filter = filters.get(random.nextInt(filters.size()));
        float gain = (float) (wanted / magnitude(filter));
        for (int i = 0; i < size; i++) {
          values[start + i] = gain * filter[i % filter.length];
        }
      }
      weights.assign(Nd4j.create(values, weights.shape(), 'c'));
    }
  }

  private static double magnitude(float[] values) {
    return Math.sqrt(
        IntStream.range(0, values.length).mapToDouble(i -> values[i] * values[i]).sum()
            / values.length);
  }

  private static List<INDArray> weights(Model net) {
    return Network.of(net).nodesOf(ConvolutionLayer.class).stream()
        .map(node -> node.param("W"))
        .filter(weights -> weights.size(2) == SIDE && weights.size(3) == SIDE)
        .collect(Collectors.toList());
  }
}
