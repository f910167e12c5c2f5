package org.dl4jebs.bd;

/** The agreement tests as a program, for a JVM whose kernels are built with a sanitizer. */
public final class SanitizerRun {
  private SanitizerRun() {}

  public static void main(String[] arguments) throws Exception {
    if (BdModel.availableKernels().size() == 1) {
      throw new AssertionError("No native kernel is loaded");
    }
    KernelAgreementTest tests = new KernelAgreementTest();
    KernelAgreementTest.bitPairs().forEach(tests::convolutionsGiveTheNaiveIntegers);
    tests.fusedNetworksGiveTheUnfusedFloats();
    tests.largeLayersSplitWithoutSeams(2, 2, 3);
    tests.eightThreadsShareOneModel();
    Fuzzer.main(new String[] {arguments[0], "1000"});
    System.out.println("Clean under the sanitizer: " + BdModel.availableKernels());
  }
}
