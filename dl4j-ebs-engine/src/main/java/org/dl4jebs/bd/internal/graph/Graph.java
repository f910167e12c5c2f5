package org.dl4jebs.bd.internal.graph;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.dl4jebs.bd.InputFormat;

/** A whole packed model: nodes in running order from the one input to the outputs. */
public final class Graph {
  public final List<Op> nodes;
  public final List<Op> outputs;

  /** One for each output. */
  public final List<String> outputNames;

  /** Of the first output. */
  public final List<String> classNames;

  /** A graph whose one output is the last of {@code candidates}. */
  public Graph(List<Op> candidates, List<String> classNames) {
    this(candidates, List.of(candidates.get(candidates.size() - 1)), classNames);
  }

  /** The outputs are named after their ops. */
  public Graph(List<Op> candidates, List<Op> outputs, List<String> classNames) {
    this(
        candidates,
        outputs,
        outputs.stream().map(output -> output.name).collect(Collectors.toList()),
        classNames);
  }

  /** Keeps those of {@code candidates}, which are in running order, that an output needs. */
  public Graph(
      List<Op> candidates, List<Op> outputs, List<String> outputNames, List<String> classNames) {
    this.outputNames = List.copyOf(outputNames);
    Limits.within("the number of outputs", outputs.size(), 1, Limits.OUTPUTS);
    Limits.within("the number of operations", candidates.size(), 1, Limits.NODES);
    Set<Op> needed = new HashSet<>(outputs);
    Deque<Op> kept = new ArrayDeque<>();
    for (int i = candidates.size() - 1; i >= 0; i--) {
      Op node = candidates.get(i);
      if (needed.remove(node)) {
        Limits.require((node instanceof Input) == (i == 0), "the one input must come first");
        needed.addAll(node.inputs);
        kept.addFirst(node);
      }
    }
    Limits.require(needed.isEmpty(), "an operation comes before its input");
    this.nodes = List.copyOf(kept);
    this.outputs = List.copyOf(outputs);
    this.classNames = List.copyOf(classNames);
    checkSize(nodes);
    int classes = outputs.get(0).shape.channels;
    // One sigmoid output may name both of its classes.
    Limits.require(
        classNames.isEmpty()
            || classNames.size() == classes
            || (classes == 1 && classNames.size() == 2),
        "there are " + classNames.size() + " class names for " + classes + " outputs");
  }

  private static void checkSize(List<Op> nodes) {
    long values = 0;
    long work = 0;
    for (Op node : nodes) {
      values +=
          (long) node.shape.pixels()
              * Math.max(16, node.shape.channels)
              * Math.max(1, node.inputs.size() / 2);
      if (node instanceof Convolution) {
        work += (long) ((Convolution) node).weightCount() * node.shape.pixels();
      } else if (node instanceof Pooling) {
        work += (long) node.shape.size() * ((Pooling) node).window.taps();
      }
      Limits.require(
          values <= Limits.MODEL_VALUES, "its tensors hold more than 2^30 values in all");
      Limits.require(work <= Limits.MODEL_WORK, "one example takes more than 2^40 operations");
    }
  }

  public InputFormat input() {
    return ((Input) nodes.get(0)).format;
  }

  public Op firstOutput() {
    return outputs.get(0);
  }
}
