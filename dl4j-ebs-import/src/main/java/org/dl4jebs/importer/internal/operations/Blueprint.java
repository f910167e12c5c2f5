package org.dl4jebs.importer.internal.operations;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** A network as a reader understood it. Operations that no output needs are left out. */
public final class Blueprint {
  /** The height or width that a reader takes where neither the file nor the caller gives one. */
  public static final int USUAL_SIDE = 224;

  public final List<Input> inputs;
  public final List<Operation> outputs;

  /** Empty if the outputs have no names but those of their operations. */
  public final List<String> outputNames;

  /** The names of the file's layers in its order, if the graph is to list its vertices so. */
  public final List<String> layerOrder;

  /** Whether the DL4J network takes, passes on and gives its images as NHWC. */
  public final boolean channelsLast;

  /** Whether the file leaves the image's height or width open. */
  public final boolean hasFreeSize;

  /** Empty if the file has none. */
  public final List<String> classNames;

  /** The outputs that the file says are logits of classes that exclude each other. */
  public final Set<Operation> softmaxLogits;

  /** The outputs that the file says are logits that each stand alone. */
  public final Set<Operation> sigmoidLogits;

  public Blueprint(
      List<Input> inputs,
      List<Operation> outputs,
      boolean channelsLast,
      boolean hasFreeSize,
      List<String> classNames,
      Set<Operation> softmaxLogits,
      Set<Operation> sigmoidLogits,
      List<String> outputNames,
      List<String> layerOrder) {
    this.layerOrder = List.copyOf(layerOrder);
    this.outputNames = List.copyOf(outputNames);
    require(!inputs.isEmpty(), "the model has no input");
    require(!outputs.isEmpty(), "the model has no output");
    this.inputs = List.copyOf(inputs);
    this.outputs = List.copyOf(outputs);
    this.channelsLast = channelsLast;
    this.hasFreeSize = hasFreeSize;
    this.classNames = List.copyOf(classNames);
    this.softmaxLogits = Set.copyOf(softmaxLogits);
    this.sigmoidLogits = Set.copyOf(sigmoidLogits);
  }

  /** The operations that the outputs need, each after its inputs. */
  public List<Operation> operations() {
    Set<Operation> done = new LinkedHashSet<>(inputs);
    Deque<Operation> open = new ArrayDeque<>(outputs);
    while (!open.isEmpty()) {
      Optional<Operation> missing =
          open.element().inputs.stream().filter(x -> !done.contains(x)).findFirst();
      if (missing.isPresent()) {
        open.push(missing.get());
      } else {
        done.add(open.pop());
        require(
            done.size() <= Limits.OPERATIONS,
            "the model has more than " + Limits.OPERATIONS + " layers");
      }
    }
    return List.copyOf(done);
  }
}
