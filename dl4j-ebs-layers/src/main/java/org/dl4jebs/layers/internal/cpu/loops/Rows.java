package org.dl4jebs.layers.internal.cpu.loops;

import java.lang.ref.Reference;
import java.util.Arrays;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.dl4jebs.layers.internal.cpu.threads.TrainingThreads;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Copies between dense arrays that differ in length along their inner axes. */
public final class Rows {
  private Rows() {}

  /**
   * Puts {@code part} into {@code whole} from an index on along one axis, or takes it from there.
   */
  public static void copy(INDArray part, INDArray whole, int axis, long first, boolean intoWhole) {
    long inner = length(whole, axis + 1);
    long partRow = part.size(axis) * inner;
    long wholeRow = whole.size(axis) * inner;
    long small = Addresses.address(part);
    long large = Addresses.at(Addresses.address(whole), first * inner);
    TrainingThreads.each(
        part.length() / partRow,
        partRow,
        (from, to) ->
            copy(
                Addresses.at(small, from * partRow),
                partRow,
                Addresses.at(large, from * wholeRow),
                wholeRow,
                to - from,
                intoWhole));
    Reference.reachabilityFence(part);
    Reference.reachabilityFence(whole);
  }

  /** Puts images inside a border of zeros, or takes them from there. */
  public static void frame(
      INDArray images, INDArray framed, int rowAxis, long top, long left, boolean intoFrame) {
    long depth = length(images, rowAxis + 2);
    long row = length(images, rowAxis + 1);
    long framedRow = length(framed, rowAxis + 1);
    long map = length(images, rowAxis);
    long framedMap = length(framed, rowAxis);
    long small = Addresses.address(images);
    long large = Addresses.address(framed);
    TrainingThreads.each(
        images.length() / map,
        map,
        (from, to) -> {
          for (long i = from; i < to; i++) {
            if (intoFrame) {
              Addresses.zero(Addresses.at(large, i * framedMap), framedMap);
            }
            copy(
                Addresses.at(small, i * map),
                row,
                Addresses.at(large, i * framedMap + top * framedRow + left * depth),
                framedRow,
                map / row,
                intoFrame);
          }
        });
    Reference.reachabilityFence(images);
    Reference.reachabilityFence(framed);
  }

  private static void copy(
      long small, long smallRow, long large, long largeRow, long rows, boolean intoLarge) {
    if (intoLarge) {
      Loops.FASTEST.copyRows(small, smallRow, large, largeRow, rows, smallRow);
    } else {
      Loops.FASTEST.copyRows(large, largeRow, small, smallRow, rows, smallRow);
    }
  }

  private static long length(INDArray array, int firstAxis) {
    return Arrays.stream(array.shape()).skip(firstAxis).reduce(1, Math::multiplyExact);
  }
}
