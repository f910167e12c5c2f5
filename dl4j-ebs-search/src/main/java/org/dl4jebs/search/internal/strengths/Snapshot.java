package org.dl4jebs.search.internal.strengths;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.dl4jebs.layers.internal.quantizer.Mixture;
import org.dl4jebs.search.internal.training.Checkpoint;

/** The strengths after one step, as a search's history and its checkpoints hold them. */
public final class Snapshot {
  private final SearchSpace space;
  // The step, lambda and validation accuracy, in one vector so that a checkpoint can hold them.
  private final double[] figures;
  private final double[][] strengths;

  Snapshot(SearchSpace space, long step, double lambda, double accuracy, double[][] strengths) {
    this.space = space;
    this.figures = new double[] {(double) step, lambda, accuracy};
    this.strengths = strengths;
  }

  static Snapshot read(SearchSpace space, DataInputStream in) throws IOException {
    Snapshot snapshot = new Snapshot(space, 0, 0, 0, space.zeros());
    Checkpoint.read(in, new double[][] {snapshot.figures});
    Checkpoint.read(in, snapshot.strengths);
    return snapshot;
  }

  void write(DataOutputStream out) throws IOException {
    Checkpoint.write(out, new double[][] {figures});
    Checkpoint.write(out, strengths);
  }

  public long step() {
    return (long) figures[0];
  }

  public double lambda() {
    return figures[1];
  }

  public OptionalDouble validationAccuracy() {
    return Double.isNaN(figures[2]) ? OptionalDouble.empty() : OptionalDouble.of(figures[2]);
  }

  public double expectedCost() {
    return use(0) * targetCost();
  }

  public double targetCost() {
    return space.limits()[0];
  }

  public Map<String, Map<Integer, Double>> weightProbabilities() {
    return probabilities(0);
  }

  public Map<String, Map<Integer, Double>> activationProbabilities() {
    return probabilities(1);
  }

  private Map<String, Map<Integer, Double>> probabilities(int side) {
    Map<String, Map<Integer, Double>> layers = new LinkedHashMap<>();
    for (int vector = side; vector < strengths.length; vector += 2) {
      double[] shares = Mixture.softmax(strengths[vector]);
      Map<Integer, Double> byBits = new TreeMap<>();
      for (int i = 0; i < shares.length; i++) {
        byBits.put(space.candidates(vector)[i], shares[i]);
      }
      layers.put(space.names().get(vector / 2), byBits);
    }
    return layers;
  }

  double[][] strengths() {
    return strengths;
  }

  /** The largest share that the expected cost takes of any limit. */
  double use() {
    return IntStream.range(0, space.limits().length).mapToDouble(this::use).max().orElseThrow();
  }

  private double use(int limit) {
    return space.expectedUse(limit, StrengthOptimizer.probabilities(strengths), space.zeros());
  }
}
