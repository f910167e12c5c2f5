package org.dl4jebs.layers.internal.cpu.loops;

import java.lang.ref.Reference;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.dl4jebs.layers.internal.cpu.threads.HeapScratch;
import org.dl4jebs.layers.internal.cpu.threads.TrainingThreads;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * Reads a batch at given places along some of its axes, one axis after another. A place between two
 * indices blends their values. That resizes images, and selects or repeats pixels and channels.
 */
public final class Resampling implements BatchFunction {
  private final INDArray input;
  private final long[] shape;
  private final List<Step> steps = new ArrayList<>();

  public Resampling(INDArray input) {
    this.input = input;
    shape = input.shape().clone();
  }

  /** Each place is from 0 to the axis's last index. */
  public Resampling along(int axis, double[] places) {
    int length = (int) shape[axis];
    if (Arrays.stream(places).anyMatch(place -> place < 0 || place > length - 1)) {
      throw new IllegalArgumentException(
          "An input of shape "
              + Arrays.toString(input.shape())
              + " is too short along axis "
              + axis);
    }
    steps.add(new Step(size(1, axis), length, size(axis + 1, shape.length), places));
    shape[axis] = places.length;
    return this;
  }

  private int size(int fromAxis, int toAxis) {
    return Math.toIntExact(Arrays.stream(shape, fromAxis, toAxis).reduce(1, Math::multiplyExact));
  }

  @Override
  public INDArray forward(LayerWorkspaceMgr memory) {
    return run(input, Addresses.allocate(memory, ArrayType.ACTIVATIONS, shape), false);
  }

  @Override
  public INDArray backward(INDArray outputGradient, LayerWorkspaceMgr memory) {
    return run(
        outputGradient.reshape('c', shape),
        Addresses.allocate(memory, ArrayType.ACTIVATION_GRAD, input.shape()),
        true);
  }

  private INDArray run(INDArray source, INDArray target, boolean backward) {
    INDArray dense = Addresses.dense(source);
    long x = Addresses.address(dense);
    long y = Addresses.address(target);
    int inLength = Math.toIntExact(source.length() / shape[0]);
    int outLength = Math.toIntExact(target.length() / shape[0]);
    TrainingThreads.map(
        shape[0],
        (long) inLength + outLength,
        (buffers, from, to) -> {
          HeapScratch[] turns = {buffers.heapImages, buffers.heapRows};
          for (long image = from; image < to; image++) {
            float[] values =
                Addresses.read(
                    Addresses.at(x, image * inLength), turns[1].floats(inLength), inLength);
            for (int i = 0; i < steps.size(); i++) {
              values =
                  backward
                      ? steps.get(steps.size() - 1 - i).scatter(values, turns[i % 2])
                      : steps.get(i).gather(values, turns[i % 2]);
            }
            Addresses.write(values, Addresses.at(y, image * outLength), outLength);
          }
          return true;
        });
    Reference.reachabilityFence(dense);
    return target;
  }

  /** One axis of one example, which is [outer, length, inner]. */
  private static final class Step {
    private final int outer;
    private final int length;
    private final int inner;
    // For each place, where its two neighbours start, and the second one's share.
    private final int[] firsts;
    private final int[] seconds;
    private final float[] shares;

    Step(int outer, int length, int inner, double[] places) {
      this.outer = outer;
      this.length = length;
      this.inner = inner;
      firsts = Arrays.stream(places).mapToInt(place -> ((int) place) * inner).toArray();
      seconds = Arrays.stream(places).mapToInt(place -> (int) Math.ceil(place) * inner).toArray();
      shares = new float[places.length];
      for (int i = 0; i < shares.length; i++) {
        shares[i] = (float) (places[i] % 1);
      }
    }

    float[] gather(float[] in, HeapScratch room) {
      float[] out = room.floats((long) outer * shares.length * inner);
      for (int start = 0, at = 0; start < outer * length * inner; start += length * inner) {
        for (int p = 0; p < shares.length; p++, at += inner) {
          int first = start + firsts[p];
          int second = start + seconds[p];
          float share = shares[p];
          if (inner == 1) {
            out[at] = in[first] + share * (in[second] - in[first]);
          } else if (share == 0) {
            System.arraycopy(in, first, out, at, inner);
          } else {
            for (int i = 0; i < inner; i++) {
              out[at + i] = in[first + i] + share * (in[second + i] - in[first + i]);
            }
          }
        }
      }
      return out;
    }

    float[] scatter(float[] out, HeapScratch room) {
      float[] in = room.floats((long) outer * length * inner);
      Arrays.fill(in, 0, outer * length * inner, 0);
      for (int start = 0, at = 0; start < outer * length * inner; start += length * inner) {
        for (int p = 0; p < shares.length; p++, at += inner) {
          add(out, at, 1 - shares[p], in, start + firsts[p]);
          if (shares[p] != 0) {
            add(out, at, shares[p], in, start + seconds[p]);
          }
        }
      }
      return in;
    }

    private void add(float[] source, int from, float factor, float[] target, int to) {
      for (int i = 0; i < inner; i++) {
        target[to + i] += factor * source[from + i];
      }
    }
  }
}
