package org.dl4jebs.bd;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Holds every kernel of this machine to plain loops, then prints a hash of each test case's results
 * on the best one, for comparing two platforms.
 */
public final class PlatformRun {
  private PlatformRun() {}

  public static void main(String[] arguments) {
    if (BdModel.availableKernels().size() == 1) {
      throw new AssertionError("No vector kernel is loaded");
    }
    System.err.println(System.getProperty("os.arch") + " has " + BdModel.availableKernels());
    List<KernelCase> cases = new ArrayList<>(List.of(KernelCase.wideResNet(2, 2)));
    IntStream.rangeClosed(1, 8)
        .forEach(bits -> cases.addAll(KernelCase.convolutions(bits, 1 + bits * 3 % 8)));
    IntStream.range(0, 12).forEach(seed -> cases.add(KernelCase.network(seed)));
    for (KernelCase test : cases) {
      KernelAgreementTest.assertEveryKernelMatches(test, 2);
      try (BdModel model = new BdModel(test.graph, BdOptions.defaults())) {
        float[] scores = KernelAgreementTest.unsignedZeros(model.predict(test.pixels));
        System.out.println(test + " " + Arrays.hashCode(scores));
      }
    }
  }
}
