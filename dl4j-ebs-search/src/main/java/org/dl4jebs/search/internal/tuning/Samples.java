package org.dl4jebs.search.internal.tuning;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.Walker;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * Batches on their way through both networks, block by block. Where the values are smaller, more
 * batches join, which suits the wide layers that usually come last.
 */
final class Samples implements AutoCloseable {
  /** One batch at a block. */
  static final class Sample {
    /** What the quantized blocks before it give. */
    Values input;

    /** What the float network has after it. */
    Values target;

    private int block;

    private Sample(Values features) {
      input = features;
      target = features;
    }
  }

  private final Slices data;
  private final List<Block> blocks;
  private final List<List<Node>> floatNodes;
  private final Walker quantized;
  private final Walker original;
  private final List<Sample> samples = new ArrayList<>();

  Samples(Slices data, List<Block> blocks, Network student, Network teacher) {
    this.data = data;
    this.blocks = blocks;
    floatNodes = blocks.stream().map(block -> block.twinsIn(teacher)).collect(Collectors.toList());
    quantized = new Walker(student, "quantized");
    original = new Walker(teacher, "original");
  }

  /**
   * The data's first batches at a block, which is never an earlier one than was last asked for.
   *
   * @param room the most values to hold, beyond those of one batch
   * @param beforeEach may throw to stop the work
   */
  List<Sample> at(int block, int most, long room, Runnable beforeEach) {
    int count = 0;
    for (long held = 0; count < most && held < room; count++) {
      beforeEach.run();
      if (count == samples.size()) {
        INDArray[] features = data.get(count);
        if (features == null) {
          break;
        }
        Sample sample = new Sample(Values.of(original.named(features)));
        sample.target = sample.target.after(floatNodes.get(0), original, blocks.get(0).live);
        samples.add(sample);
      }
      Sample sample = samples.get(count);
      advance(sample, block);
      held += sample.input.size() + sample.target.size();
      // If the values have grown, those that will not fit make way at once.
      long fit = Math.max(count + 1, room / (sample.input.size() + sample.target.size()) + 1);
      samples.subList((int) Math.min(fit, samples.size()), samples.size()).clear();
    }
    samples.subList(count, samples.size()).clear();
    return samples;
  }

  private void advance(Sample sample, int block) {
    while (sample.block < block) {
      Block done = blocks.get(sample.block++);
      sample.input = sample.input.after(done.nodes, quantized, done.live);
      sample.target =
          sample.target.after(
              floatNodes.get(sample.block), original, blocks.get(sample.block).live);
    }
  }

  /** What the block makes of a sample, in inference. */
  Values outputs(Block block, Sample sample) {
    return sample.input.after(block.nodes, quantized, block.outputs);
  }

  @Override
  public void close() {
    quantized.close();
    original.close();
  }
}
