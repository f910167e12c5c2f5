package org.dl4jebs.nn;

import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.DynamicCustomOp;
import org.nd4j.linalg.factory.Nd4j;

/** Matrix products into arrays of C order, or views of them, which {@code mmuli} cannot fill. */
final class Matrices {
  private Matrices() {}

  static INDArray product(INDArray left, INDArray right) {
    INDArray result =
        Nd4j.createUninitialized(left.dataType(), new long[] {left.size(0), right.size(1)}, 'c');
    multiply(left, right, result);
    return result;
  }

  static void multiply(INDArray left, INDArray right, INDArray result) {
    Nd4j.exec(DynamicCustomOp.builder("matmul").addInputs(left, right).addOutputs(result).build());
  }
}
