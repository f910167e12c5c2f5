package org.dl4jebs.cli.internal.terminal;

/** Says what CUDA lacks before ND4J starts, whose own failure is a page of stack traces. */
public final class Gpu {
  private static final String BACKEND = "org/nd4j/linalg/jcublas/JCublasBackend.class";
  private static final String RUNTIME = "org.bytedeco.cuda.global.cudart";
  private static final String REMEDY =
      " To use the CPU, leave out --cuda or take an archive built without -Pcuda.";

  private Gpu() {}

  /** The class path decides the backend; the flag only has to agree with it. */
  public static void check(boolean requested) {
    if (ClassLoader.getSystemResource(BACKEND) == null) {
      if (requested) {
        throw new IllegalArgumentException(
            "This installation has no CUDA backend. Run ./ebs --cuda in a checkout, or build the"
                + " archive with -Pcuda.");
      }
    } else if (deviceCount() == 0) {
      throw new IllegalArgumentException(
          "CUDA finds no GPU. Check the NVIDIA driver with nvidia-smi." + REMEDY);
    }
  }

  private static int deviceCount() {
    int[] count = {0};
    try {
      Class.forName(RUNTIME)
          .getMethod("cudaGetDeviceCount", int[].class)
          .invoke(null, (Object) count);
    } catch (ReflectiveOperationException | LinkageError e) {
      throw new IllegalArgumentException(
          "CUDA's libraries cannot be loaded. Install the NVIDIA driver and the CUDA 11.6 toolkit,"
              + " and put its lib64 folder in LD_LIBRARY_PATH."
              + REMEDY,
          e);
    }
    return count[0];
  }
}
